"""The access lists: their files, and changes while the gateway runs."""

import signal
import subprocess

import pytest
from harness import iuh
from harness.gateway import Gateway
from harness.iuh import HYBRID, MEMBER, NON_MEMBER
from harness.ranap import IMSI
from harness.world import exchange

OTHER, THIRD = "001010000000002", "262010000000003"
PLAIN = f"hnb_identity,imsi\nhome,{IMSI}\nhome,{OTHER}\ncafé,{THIRD}\n"
FORMS = {
    "plain": PLAIN.encode(),
    "bom_crlf": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": PLAIN.replace("\n", "\r").encode(),
    "utf16_tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "windows_semicolons": ("sep=;\n" + PLAIN.replace(",", ";")).encode("cp1252"),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in PLAIN.splitlines()).encode(),
    "title_and_blanks": ("Members, by cell,,\n\n" + PLAIN.replace("\n", ",\n,,\n\n")).encode(),
    "columns": f'Note, IMSI ,HNB Identity\n"a,\nb",\'{IMSI},home\n,="{OTHER}", home\n,{THIRD}\u00a0,café'.encode(),
    "joined_exports": (PLAIN + "# again\n" + PLAIN).encode(),
}


def check(build, directory, content):
    gateway = Gateway(build, directory, None, {"access": {"lists": "access.csv"}})
    (directory / "access.csv").write_bytes(content)
    return subprocess.run([build / "hnbgwd", "--check", "-c", gateway.config_path], capture_output=True, text=True)


def test_every_form_of_export_gives_the_same_lists(world):
    gateway = world.start_with_lists().gateway
    for form, content in FORMS.items():
        (world.directory / "access.csv").write_bytes(content)
        assert "2 HNBs and 3 members" in gateway.reload(), form
        assert [gateway.detail("access", "show", name)["members"] for name in ("home", "café")] == \
            [[IMSI, OTHER], [THIRD]], form


def test_check_counts_the_lists(build, tmp_path):
    assert check(build, tmp_path, FORMS["plain"]).stdout.endswith("# The access lists name 2 HNBs and 3 members.\n")


@pytest.mark.parametrize("content, message", [
    ("hnb_identity,imsi\n\nhome,1.01E+12\n", ":3:2: imsi: '1.01E+12' is what a spreadsheet leaves"),
    ("imsi;hnb_identity\n2,6201E+14;home\n", ":2:1: imsi: '2,6201E+14' is what a spreadsheet leaves"),
    ("hnb_identity,imsi\nhome,1010000000001\n", ":2:2: imsi: '1010000000001' is what a spreadsheet leaves"),
    ("hnb_identity,imsi\nhome,00101x\n", ":2:2: imsi: expected an IMSI"),
    (f"hnb_identity,imsi\n,{IMSI}\n", ":2:1: hnb_identity: expected 1 to 255"),
    (f"hnb_identity,imsi\nhome,{IMSI},{OTHER}\n", ":2:1: hnb_identity: this row has more cells"),
    (f'hnb_identity,imsi\n"home,{IMSI}\nshop,{OTHER}\n', ":2:1: hnb_identity: a quote in this row is never closed"),
    (f"hnb_identity,imsis\nhome,{IMSI}\n", ":1:1: imsi: there is no such column, but one named 'imsis'"),
    ("hnb_identity,imsi,IMSI\n", ":1:2: imsi: this column is given twice"),
    ("hnb_identity,cell_id\nhome,1\nhome,2\n", ":3:2: cell_id: an earlier row gives this HNB another value"),
    ("hnb_identity,hnb_status\nhome,maybe\n", ":2:2: hnb_status: expected allow or block"),
    ("hnb_identity,permitted_location\nhome,95 0 1km\n", ":2:2: permitted_location: expected MCC-MNC/LAC"),
    (f"home,{IMSI}\n", ":1:1: there is no heading with a column 'hnb_identity'"),
    ("", ":1:1: there is no heading"),
])
def test_bad_list_is_refused_with_its_place(build, tmp_path, content, message):
    done = check(build, tmp_path, content.encode())
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr.startswith(f"{tmp_path}/access.csv{message}")


def test_bad_file_changes_nothing(world):
    hnb = world.start_with_lists(("home", IMSI)).hnb(identity="home")
    world.write_lists(("home", OTHER), ("home", "1.01E+12"))
    done = world.gateway.ctl("reload", check=False)
    assert (done.returncode, "access.csv:3:2" in done.stderr) == (1, True)
    hnb.register_ue(IMSI)
    assert hnb.refused_ue(OTHER) == iuh.UE_NOT_ALLOWED


def test_sighup_tells_those_whose_membership_has_changed(world):
    hnb = world.start_with_lists(("shop", IMSI), ("shop", THIRD), access={"expiry_grace": "0s"}) \
        .hnb(identity="shop", csg=1, mode=HYBRID)
    leaving, joining, _ = (hnb.register_ue(imsi) for imsi in (IMSI, OTHER, THIRD))
    world.write_lists(("shop", OTHER), ("shop", THIRD))
    world.gateway.process.send_signal(signal.SIGHUP)
    assert (leaving.expect_membership(), joining.expect_membership()) == (NON_MEMBER, MEMBER)
    hnb.expect_nothing()


def test_non_member_of_a_closed_cell_goes_after_the_grace_time(world):
    hnb = world.start_with_lists(("home", IMSI), ("home", OTHER), access={"expiry_grace": "1h"}).hnb(identity="home")
    call = world.call(hnb, ue=hnb.register_ue(IMSI))
    world.gateway.ctl("access", "remove", "home", IMSI)
    assert call.ue.expect_membership() == NON_MEMBER
    exchange(call)
    world.gateway.ctl("access", "add", "home", IMSI)
    assert call.ue.expect_membership() == MEMBER
    world.gateway.reload(access={"expiry_grace": "100ms"})
    world.gateway.ctl("access", "remove", "home", IMSI)
    assert call.ue.expect_membership() == NON_MEMBER
    assert call.ue.expect_deregistration() == iuh.UE_NOT_ALLOWED
    call.sccp.expect_release()


def test_hnb_that_is_blocked_is_de_registered(world):
    blocked, other = world.start().two_hnbs()
    calls = world.call(blocked), world.call(other)
    world.gateway.ctl("access", "block", blocked.registration["identity"])
    assert blocked.expect_dismissal()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    calls[0].sccp.expect_release()
    exchange(calls[1])


def test_single_changes_survive_a_reload_and_a_kill(world):
    gateway, odd = world.start_with_lists(("home", IMSI), ("gone", IMSI)).gateway, ' #a,"b\\x00'
    for change in (("add", "home", OTHER), ("remove", "home", IMSI), ("block", odd), ("forget", "gone")):
        gateway.ctl("access", *change)
    assert "2 HNBs and 1 members" in gateway.reload()
    gateway.process.kill()
    gateway.process.wait()
    world.launch()
    assert gateway.detail("access", "show", "home")["members"] == [OTHER]
    assert gateway.detail("access", "show", odd)["status"] == "block"
    assert "not in the access lists" in gateway.ctl("access", "show", "gone", check=False).stderr


def test_change_that_cannot_be_saved_is_not_made(world):
    hnb = world.start(access={"changes": "missing/changes.csv"}).hnb(identity="home")
    done = world.gateway.ctl("access", "block", "home", check=False)
    assert (done.returncode, "nothing was changed" in done.stderr) == (1, True)
    hnb.expect_nothing()


def test_emptied_list_needs_force(world):
    hnb = world.start_with_lists(("home", IMSI), access={"unknown_hnb": "reject"}).hnb(identity="home")
    for name, content in (("access.csv", ""), ("access.csv", "(0 rows)\n"), ("renamed.csv", "No rows found\n")):
        (world.directory / name).write_text("hnb_identity,imsi\n" + content)
        world.gateway.configure(access={"lists": name})
        done = world.gateway.ctl("reload", check=False)
        assert (done.returncode, "had 1 rows and now has none" in done.stderr) == (1, True)
    world.gateway.process.send_signal(signal.SIGHUP)
    world.network.until(lambda: world.gateway.log.count("hnbgwctl reload --force") == 4, "the refusal of SIGHUP")
    hnb.register_ue(IMSI)
    world.gateway.ctl("reload", "--force")
    assert hnb.expect_dismissal()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    world.gateway.reload()


def test_emptied_list_of_identities_with_spaces_needs_force(world):
    gateway = world.start_with_lists(*({"hnb_identity": f"Femto {n}"} for n in range(3))).gateway
    world.write_lists({"hnb_identity": "The query timed out"})
    assert "had 3 rows and now has none" in gateway.ctl("reload", check=False).stderr


def test_reload_may_remove_only_so_many_hnbs(world):
    gateway = world.start_with_lists(*((f"old-{n}", IMSI) for n in range(6)), access={"max_removals": 2}).gateway
    world.write_lists(*((f"old-{n}", IMSI) for n in range(4)))
    assert "4 HNBs" in gateway.reload()
    world.write_lists(("old-0", IMSI), *((f"new-{n}", IMSI) for n in range(5)))
    done = gateway.ctl("reload", check=False)
    assert (done.returncode, "take 3 HNBs out" in done.stderr) == (1, True)
    assert gateway.detail("access", "show", "old-3")["members"] == [IMSI]
    assert "6 HNBs" in gateway.ctl("reload", "--force").stdout


def test_cell_stays_closed_without_its_last_member(world):
    hnb = world.start_with_lists(("home", IMSI)).hnb(identity="home")
    world.gateway.ctl("access", "remove", "home", IMSI)
    assert hnb.refused_ue(OTHER) == iuh.UE_NOT_ALLOWED
    world.write_lists(("home", ""))
    world.gateway.reload()
    assert (hnb.refused_ue(OTHER), world.hnb_row(hnb)["operates_as"]) == (iuh.UE_NOT_ALLOWED, "closed")
    world.gateway.ctl("access", "forget", "home")
    hnb.register_ue(OTHER)


def test_reload_warns_of_a_cell_that_it_opens(world):
    gateway = world.start_with_lists(("home", IMSI), ("shop", IMSI)).gateway
    world.write_lists(("home", ""), {"hnb_identity": "shop", "access_mode": "closed"})
    assert "1 HNBs, such as 'home', no longer have members" in gateway.ctl("reload").stderr


def test_short_imsi_is_added_with_a_warning(world):
    assert "has only 10 digits" in world.start().gateway.ctl("access", "add", "home", "2620198765").stderr
