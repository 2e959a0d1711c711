"""What the access lists make of the columns, values and notes that real exports have."""

import os
import subprocess

import pytest
from harness import iuh
from harness.gateway import Gateway
from harness.ranap import IMSI

OTHER, THIRD = "001010000000002", "262017391846253"


@pytest.fixture
def check(build, tmp_path):
    """Gives the count of HNBs and members, and the warnings without their folder."""
    def run(content, **access):
        gateway = Gateway(build, tmp_path, None, {"access": {"lists": "access.csv", **access}})
        (tmp_path / "access.csv").write_text(content)
        done = subprocess.run([build / "hnbgwd", "--check", "-c", gateway.config_path],
                              capture_output=True, text=True, timeout=120)
        lines = done.stderr.replace(f"{tmp_path}/", "").splitlines()
        if done.returncode:
            return None, lines
        words = done.stdout.split()
        return (int(words[-5]), int(words[-2])), [line[9:] for line in lines if line.startswith("warning: ")]
    return run


def entry(world, content, identity="home", **access):
    (world.directory / "access.csv").write_text(content)
    world.gateway.reload(access=access)
    return world.gateway.detail("access", "show", identity)


def test_check_start_and_reload_name_each_column_that_is_passed_over(world, check):
    content = f"hnb_identity,Subscriber,state,,\nstolen,{IMSI},block,,7\n"
    counts, warnings = check(content)
    assert (counts, [warning.split(";")[0] for warning in warnings]) == ((1, 0), [
        "access.csv:1:2: the column 'Subscriber' is passed over", "access.csv:1:3: the column 'state' is passed over",
        "access.csv:2:5: this column has no heading, and is passed over"])
    gateway = world.start(access={"lists": "access.csv"}).gateway
    for told in (gateway.log, gateway.ctl("reload").stderr, str(gateway.detail("reload")["warnings"])):
        assert [warning for warning in warnings if warning not in told] == []


def test_columns_are_mapped_or_declared_unused(world):
    columns = {"Serial No": "hnb_identity", "subscriber": "imsi", "partner": "imsi", "STATE": "hnb_status",
               "imsi_owner": "unused", "expires": "unused"}
    (world.directory / "access.csv").write_text(
        "serial no;Subscriber;Partner;State;imsi owner;expires\n" +
        f"home;{IMSI};{OTHER};allow;x;01/02/2020\nstolen;;;block;;\n" +
        "serial no;Subscriber;Partner;State;imsi owner;expires\n")
    world.start(access={"lists": "access.csv", "columns": [{"name": k, "read_as": v} for k, v in columns.items()]})
    done = world.gateway.ctl("reload")
    assert ("2 HNBs and 2 members" in done.stdout, done.stderr) == (True, "")
    stolen = world.associate(identity="stolen")
    stolen.request_registration()
    assert stolen.expect_rejection()[iuh.CAUSE] == iuh.UNAUTHORISED_HNB
    assert world.hnb(identity="home").refused_ue(THIRD) == iuh.UE_NOT_ALLOWED


@pytest.mark.parametrize("heading", ["imsi,imsi 2,IMSI3", "imsi_1,imsi_2,imsi_3", "IMSI #2,imsi,imsi (3)",
                                     "imsi,imsi.1,imsi.2"])
def test_numbered_imsi_columns_are_members(check, heading):
    assert check(f"hnb_identity,{heading}\nhome,{IMSI},{OTHER},{THIRD}\nshop,,,{IMSI}\n") == ((2, 4), [])


def test_bad_imsi_in_a_further_column_is_warned_of_and_opens_no_cell(world):
    world.start_with_lists({"hnb_identity": "home", "imsi": "", "imsi 2": "2.62E+14"})
    assert "access.csv:2:3: imsi: this member is left out: '2.62E+14'" in world.gateway.log
    assert world.hnb(identity="home").refused_ue(THIRD) == iuh.UE_NOT_ALLOWED


@pytest.mark.parametrize("footer", ["Total: 1,", "TOTAL,1", "Grand total,,1", "(1 row)", "Rows: 1", ",Count: 1",
                                    "1 row in set (0.00 sec)", "1 rows selected.", f"Sum,{THIRD}"])
def test_total_is_passed_over_and_named(check, footer):
    counts, (warning,) = check(f"hnb_identity,imsi\nhome,{IMSI}\n{footer}\n")
    assert (counts, warning.split("(")[0]) == ((1, 1), "access.csv:3:1: hnb_identity: this row is taken for a total ")


@pytest.mark.parametrize("content", [
    f"```csv\nhnb_identity,imsi\nhome,{IMSI}\n```\n",
    f"| hnb_identity | imsi |\n|:---|---:|\n| home | {IMSI} |\n",
    f" hnb_identity | imsi\n--------------+------\n home | {IMSI}\n",
    f"+---+---+\n| hnb_identity | imsi |\n+---+---+\n| home | {IMSI} |\n+---+---+\n",
])
def test_rulers_and_code_fences_are_no_hnbs(check, content):
    assert check(content) == ((1, 1), [])


def test_hnbs_that_only_resemble_totals_are_kept(check):
    content = f"note,hnb_identity,imsi\n,total@example.org,\n,summer-house,\nTotal,100200,{IMSI}\n,Count 7 b,{IMSI}\n"
    assert check(content, columns={"name": "note", "read_as": "unused"}) == ((4, 2), [])


def test_rows_that_sorting_has_put_above_the_heading_are_named(check):
    title = "Export 20300131120000 by admin@example.org\n# old@example.org,,\n"
    counts, warnings = check(f"{title}1001@example.org,,block\nat home,{IMSI},\nhnb_identity,imsi,hnb_status\nshop,,\n")
    assert (counts, [warning.split(",")[0] for warning in warnings]) == ((1, 0), [
        f"access.csv:{line}:1: hnb_identity: this row stands above the heading" for line in (3, 4)])
    assert len(check(f"home,{IMSI}\n")[1]) == 1


@pytest.mark.parametrize("second, differs", [("HNB Identity,CSG-ID,cell_id", False), ("hnb_identity,csg_id", True),
                                             ("hnb_identity,cell_id,csg_id", True)])
def test_joined_export_with_other_columns_is_named(check, second, differs):
    counts, warnings = check(f"hnb_identity,csg_id,cell_id\nhome,1,2\n{second}\nshop,3\n")
    assert (counts, [warning.split(",")[0] for warning in warnings]) == \
        ((2, 0), ["access.csv:3:1: hnb_identity: this heading differs from the first"] * differs)


def test_other_note_is_named(check):
    counts, (warning,) = check(f"hnb_identity,imsi\nhome,{IMSI}\nExported by the billing system\n")
    assert (counts, warning.split(" is read")[0]) == \
        ((2, 1), "access.csv:3:1: hnb_identity: 'Exported by the billing system'")


@pytest.mark.parametrize("imsis, doubts", [
    (["2620198765"], ["2:2: imsi: '2620198765' has only 10 digits"]),
    ([THIRD, THIRD[:14]], [f"3:2: imsi: '{THIRD[:14]}' has 14 digits where others have 15"]),
    ([THIRD[:14]], []),
    (["262017391850000", THIRD], ["2:2: imsi: '262017391850000' ends in several zeros"]),
    (["262017000000000"], ["2:2: imsi: '262017000000000' ends in several zeros"]),
    (["262017391850000", "262017391860000"], []),
    (["262017391850000", "262017391850001", "262017391859999", "262017391860000"], []),
])
def test_doubtful_imsi_is_kept_and_named_with_its_line(check, imsis, doubts):
    counts, warnings = check("hnb_identity,imsi\n" + "".join(f"home,{imsi}\n" for imsi in imsis))
    assert (counts, len(warnings)) == ((1, len(imsis)), len(doubts))
    assert all(warning.startswith(f"access.csv:{doubt}") for warning, doubt in zip(warnings, doubts))


def test_warnings_of_one_kind_are_counted_after_the_first_ten(check):
    _, warnings = check("hnb_identity,imsi\n" + "".join(f"home,26201{n}1\n" for n in range(500)))
    assert (len(warnings), warnings[-1]) == (11, "access.csv: 490 more IMSIs are short")


def test_values_are_read_as_they_are_meant(world):
    world.start_with_lists()
    berlin = ["52.52 13.4 500m"]
    for column, written, field, value in [
        ("csg_id", "77.0", "csg_id", 77), ("csg_id", "77,00", "csg_id", 77), ("csg_id", "NULL", "csg_id", None),
        ("cell_id", "1,234,567", "cell_id", 1234567), ("cell_id", "1 234", "cell_id", 1234),
        ("hnb_status", "Blocked", "status", "block"), ("hnb_status", "DENY", "status", "block"),
        ("hnb_status", "Allowed", "status", "allow"), ("source_prefix", "\\N", "source_prefix", None),
        ("imsi", f"{THIRD}.0", "members", [THIRD]), ("imsi", "262 01 7391846253", "members", [THIRD]),
        ("permitted_location", "52.52, 13.40 500 m", "permitted_locations", berlin),
        ("permitted_location", "(52.52;13.40), 0.5 KM", "permitted_locations", berlin),
        ("permitted_location", "52,52 13,40 0,5km", "permitted_locations", berlin),
        ("permitted_location", "33.9° S, 70.6°W 1km", "permitted_locations", ["-33.9 -70.6 1000m"]),
    ]:
        assert entry(world, f'hnb_identity,{column}\nhome,"{written}"\n')[field] == value, written


@pytest.mark.parametrize("column, written", [
    ("csg_id", "77.5"), ("csg_id", "1.000"), ("cell_id", "1,234"), ("hnb_status", "yes"), ("imsi", "#N/A"),
    ("imsi", "1010000000001.0"), ("imsi", "2020-01-31"), ("permitted_location", "52 13 1,500m"),
])
def test_value_that_could_mean_something_else_is_refused(check, column, written):
    counts, (error,) = check(f'hnb_identity,{column}\nhome,"{written}"\n')
    assert (counts, error.startswith(f"access.csv:2:2: {column}: "), written in error) == (None, True, True)


def test_control_characters_are_shown_escaped(world):
    gateway = world.start_with_lists().gateway
    (world.directory / "access.csv").write_text('hnb_identity,\x1b[2J\u009b\u202e\nhome,x\n')
    assert r"'\x1b[2J\xc2\x9b\xe2\x80\xae' is passed over" in gateway.ctl("reload").stderr
    (world.directory / "access.csv").write_text('hnb_identity,csg_id\nhome,"\x1b[2J\nready: forged"\n')
    assert r"not '\x1b[2J\x0aready: forged'" in gateway.ctl("reload", check=False).stderr
    assert r"'\x1b' is not an IMSI" in gateway.ctl("drop", "ue", "\x1b", check=False).stderr
    assert not set(gateway.log) & set("\x1b\u009b\u202e") and "\nready" not in gateway.log


def test_time_grows_only_with_the_size_of_the_files(check, tmp_path):
    """At the square of these sizes, the run would outlast its time-out many times over."""
    places = "".join(f"home,52.{n % 200000:06d} 13 500m\n" for n in range(400000))
    (tmp_path / "hnbgw.yaml.changes").write_text("change,hnb_identity,imsi\n" + "".join(
        f"add,home,26201{n * 7919 % 200000:09d}1\n" for n in range(200000)))
    counts, (warning,) = check("hnb_identity,permitted_location\n" + places)
    assert (counts, warning.split(",")[0]) == ((1, 200000), "HNB 'home' has 200000 permitted locations")


@pytest.mark.parametrize("path, complaint", [
    ("/dev/zero", "this is a device"), ("pipe", "cannot wait for a pipe"), ("huge", "larger than the limit of 4096 MB"),
    ("zeros", "this is not text"), (".", "Is a directory"),
])
def test_reload_refuses_what_is_no_list_and_traffic_goes_on(world, hnb, path, complaint):
    os.mkfifo(world.directory / "pipe")
    for name, size in (("huge", 5 << 30), ("zeros", 3 << 30)):
        with open(world.directory / name, "wb") as sparse:
            sparse.truncate(size)
    world.gateway.configure(access={"lists": path})
    done = world.gateway.ctl("reload", check=False)
    assert (done.returncode, complaint in done.stderr) == (1, True)
    world.call(hnb)
