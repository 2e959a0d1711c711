"""scripts/check-layers finds each kind of wrong include."""

import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NOT_LISTED, HIGHER, PRIVATE, SPELLING = "does not let", "higher layer", "private to", "named in quotes"
WRONG = [
    ("lib/base/pool.c", '"config/config.h"', NOT_LISTED),
    ("lib/iu/node.c", '"iuh/hnb.h"', NOT_LISTED),
    ("lib/iuh/ue.c", '"directory/directory.h"', NOT_LISTED),
    ("lib/iuh/ue.c", '"net/net.h"', NOT_LISTED),
    ("lib/codec/rua.c", '"config/config.h"', NOT_LISTED),
    ("lib/iuh/hnb.h", '"iuh/input/rua.h"', HIGHER),
    ("lib/iuh/input/rua.c", '"iuh/prefetch.h"', HIGHER),
    ("lib/iuh/output/hnb.c", '"iuh/lifecycle/setup.h"', HIGHER),
    ("lib/mgmt/reply.c", '"runtime/internal.h"', PRIVATE),
    ("lib/runtime/worker.c", '"net/sysfs.h"', PRIVATE),
    ("lib/runtime/worker.c", '"net/members.h"', PRIVATE),  # its remark runs over two lines
    ("app/hnbgwd/main.c", '"mgmt/listing.h"', PRIVATE),
    ("lib/iu/link.c", '"../iuh/hnb.h"', SPELLING),
    ("lib/iu/link.c", "<iuh/hnb.h>", SPELLING),
    ("lib/iuh/ue.h", '"input/rua.h"', SPELLING),
    ("lib/mgmt/reply.c", '"iuh/ue.h"', "visitor"),
    ("lib/mgmt/listing.h", '"iu/iu.h"', "visitor"),
]


def test_each_wrong_include_is_reported_and_nothing_else(tmp_path):
    for folder in ("app", "lib", "scripts"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for path, header, _ in WRONG:
        with open(tmp_path / path, "a") as file:
            file.write(f"#include {header}\n")
    checked = subprocess.run([tmp_path / "scripts/check-layers", "--includes-only"], capture_output=True, text=True)
    reasons = dict(line.rsplit(": ", 1) for line in checked.stderr.splitlines())
    for path, header, reason in WRONG:
        assert reason in reasons.pop(f"{path}: may not include {header[1:-1]}")
    assert checked.returncode == 1 and reasons == {}
