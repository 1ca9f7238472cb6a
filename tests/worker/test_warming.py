import os
import signal
from pathlib import Path

import pytest

from app.science import compiling
from tests.support.processes import eventually
from worker import warming


def test_the_examples_reach_every_package_that_has_a_kernel():
    science = Path(compiling.__file__).parent
    packages = {
        file.parent.name
        for file in science.glob("*/*.py")
        if "as_kernel(" in file.read_text() or "@native" in file.read_text()
    }
    folders = dict.fromkeys(["survival", "abundance", "robust-design"], "recapture")
    folders["predator-prey"] = "predation"
    assert {folders.get(name, name) for name, _ in warming.MOST_WANTED_FIRST} == packages


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc").is_dir(), reason="Reads /proc.")
def test_the_service_is_ready_while_it_compiles_and_takes_the_compiler_with_it(deploy, tmp_path):
    deployment = deploy(compile_at_start=True)
    deployment.env["NUMBA_CACHE_DIR"] = str(tmp_path / "empty")
    deployment.serve()
    server = deployment.server.popen.pid
    [compiler] = Path(f"/proc/{server}/task/{server}/children").read_text().split()
    eventually(lambda: os.getpriority(os.PRIO_PROCESS, int(compiler)) == 19)
    assert not list(tmp_path.rglob("*.nbc"))

    def has_ended():
        try:
            return "(zombie)" in Path(f"/proc/{compiler}/status").read_text()
        except OSError:
            return True

    os.kill(server, signal.SIGKILL)
    eventually(has_ended)
