"""Loads an organ in the real GrandOrgue, without a screen or a sound card, to see how much memory its samples take.

Once an organ has loaded, GrandOrgue writes its samples to a cache exactly as it holds them. That file's size is the
answer."""

import os
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

PATIENCE = 300  # seconds

CONFIGURATION = """[General]
CachePath={home}/cache
ManageCache=Y
CompressCache=N
BitsPerSample={bits}
LosslessCompression={compression}
[MIDIIn]
IsToCheckMidiOnStart=N
[MidiPorts]
Rt.Enabled=N
[SoundPorts]
RtAudio.Enabled=N
PortAudio.Enabled=N
"""


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **({"stdout": subprocess.DEVNULL} | options)) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def desktop():
    """The environment for a private screen and a private sound server. Without sound, GrandOrgue loads nothing."""
    environment = {"PATH": os.environ["PATH"], "LANG": "C.UTF-8", "GSETTINGS_BACKEND": "memory", "NO_AT_BRIDGE": "1",
                   "DBUS_SESSION_BUS_ADDRESS": "disabled:", "DBUS_SYSTEM_BUS_ADDRESS": "disabled:",
                   "JACK_DEFAULT_SERVER": f"pipeprep-bench-{os.getpid()}", "JACK_NO_START_SERVER": "1"}
    with ExitStack() as stack:
        stack.enter_context(running(["jackd", "--no-realtime", "-d", "dummy", "-r", "44100"], env=environment))
        subprocess.run(["jack_wait", "--wait", "--timeout", "30"], env=environment, check=True, capture_output=True)

        screen = stack.enter_context(running(["Xvfb", "-displayfd", "1", "-nolisten", "tcp"], stdout=subprocess.PIPE))
        yield environment | {"DISPLAY": f":{int(screen.stdout.readline())}"}


def has_open(process, path):
    return any(os.path.realpath(link) == str(path) for link in Path(f"/proc/{process.pid}/fd").iterdir())


def sample_bytes(environment, definition, bits, is_compressed):
    with tempfile.TemporaryDirectory(dir=".") as folder:
        home = Path(folder).resolve()
        (home / "cache").mkdir()
        configuration = CONFIGURATION.format(home=home, bits=bits, compression="Y" if is_compressed else "N")
        (home / "GrandOrgueConfig").write_text(configuration)

        deadline = time.monotonic() + PATIENCE
        with running(["GrandOrgue", definition.resolve()], env=environment | {"HOME": str(home)}) as player:
            while player.poll() is None and time.monotonic() < deadline:
                cache = next(home.glob("cache/*.cache"), None)
                if cache and not has_open(player, cache):
                    return cache.stat().st_size
                time.sleep(0.2)
    raise SystemExit(f"GrandOrgue did not load {definition}")
