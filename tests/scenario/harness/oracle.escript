#!/usr/bin/env escript
%% Reads lines of "PROTOCOL HEX", and prints those that do not survive decoding and encoding.

main([Directory]) ->
    code:add_patha(Directory),
    check(io:get_line("")).

check(eof) ->
    ok;
check(Line) ->
    [Protocol, Hex] = string:lexemes(Line, " \n"),
    Module = list_to_atom(Protocol),
    Type = list_to_atom(string:uppercase(Protocol) ++ "-PDU"),
    Octets = binary:decode_hex(list_to_binary(Hex)),
    Again = case Module:decode(Type, Octets) of
        {ok, Value} -> Module:encode(Type, Value);
        Error -> Error
    end,
    Again =:= {ok, Octets} orelse io:format("~s ~s ~0P~n", [Protocol, Hex, Again, 12]),
    check(io:get_line("")).
