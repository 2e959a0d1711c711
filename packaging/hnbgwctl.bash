# Completion of hnbgwctl.
# shellcheck shell=bash

# The words that may follow those given.
_hnbgwctl_next() {
	case $1 in
	'') echo show top trace watch reload restart promote demote drop drain undrain reset log debug access import-osmo ;;
	show) echo status alarms hnbs kpis refusals ues bearers tunnels cores queues links nodes ports counters access aaa config hnb ue ;;
	drop | watch) echo hnb ue ;;
	drain | undrain) echo node link gateway ;;
	reset) echo node ;;
	log) echo error warning info debug ;;
	debug) echo hnb imsi off ;;
	access) echo show allow block forget revert add remove ;;
	'drain node' | 'undrain node' | 'reset node')
		"${gateway[@]}" show nodes 2>/dev/null | awk 'NR > 1 { print $1 }'
		;;
	'drain link' | 'undrain link')
		"${gateway[@]}" show links 2>/dev/null | awk 'NR > 1 { print $2 }'
		;;
	'show hnb' | 'show ue' | 'show status' | 'show config') ;;
	'show '*)
		local -a listing
		read -ra listing <<<"$1"
		"${gateway[@]}" show "${listing[1]}" limit=0 2>/dev/null |
			awk '{ for (i = 1; i <= NF; i++) print tolower($i) "=" }'
		echo sort= limit= offset=
		;;
	esac
}

_hnbgwctl_options() {
	echo --socket --json --csv --help --version
	case $1 in
	reload) echo --force --dry-run ;;
	top) echo --interval --count ;;
	trace) echo --hnb --imsi --all --write --size --duration ;;
	esac
}

_hnbgwctl() {
	local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} i word
	local -a gateway=("${COMP_WORDS[0]}") words=() choices

	for ((i = 1; i < COMP_CWORD; i++)); do
		case ${COMP_WORDS[i]} in
		-s | --socket) gateway+=(-s "${COMP_WORDS[++i]}") ;;
		-w | --write | --hnb | --imsi | --size | --duration | --interval | --count) ((++i)) ;;
		-*) ;;
		*) words+=("${COMP_WORDS[i]}") ;;
		esac
	done
	COMPREPLY=()
	if [[ $previous =~ ^(-s|--socket|-w|--write|import-osmo)$ ]]; then
		compopt -o default 2>/dev/null
		return 0
	elif ((i > COMP_CWORD)) || [[ $previous == = ]]; then
		return 0
	elif [[ $current == -* || ${words[0]} =~ ^(top|trace)$ ]]; then
		read -d '' -ra choices < <(_hnbgwctl_options "${words[0]}")
	else
		read -d '' -ra choices < <(_hnbgwctl_next "${words[*]}")
	fi
	# Not compgen -W, which would expand what the gateway has sent.
	for word in "${choices[@]}"; do
		[[ $word != "$current"* ]] || COMPREPLY+=("$word")
	done
	[[ ${COMPREPLY[0]} != *= ]] || compopt -o nospace 2>/dev/null
	return 0
}

complete -F _hnbgwctl hnbgwctl
