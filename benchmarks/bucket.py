"""A conversion within a bucket, against only fetching and storing the same bytes with obstore.

Three SEG-Y cubes become Sw and Rt as Zarr. The server is SeaweedFS on this machine, behind a proxy that delays each
request. Every contender is a whole process.
"""

import argparse
import os
import sys
import tempfile
from functools import partial
from pathlib import Path

from turns import in_turn, process, report, warm

from rpvolume.diagnostics.pipelines import write_cubes

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import s3

NAMES = ("ai", "porosity", "vshale")
PEER = """
import sys
from concurrent.futures import ThreadPoolExecutor
from obstore.store import from_url
store, source, target = from_url("s3://survey"), *sys.argv[1:]
piece = 8 << 20
inputs = store.list(source).collect()
def copy(start):
    fetched = [store.get_range(entry["path"], start=start, end=start + piece) for entry in inputs]
    for number, content in enumerate(fetched[:2]):
        store.put(f"{target}/{number}/{start}", content, use_multipart=False)
with ThreadPoolExecutor(16) as pool:
    list(pool.map(copy, range(0, inputs[0]["size"], piece)))
"""


def converted(source: str, target: str, **environment: str) -> dict[str, float]:
    flags = [part for name in NAMES for part in (f"--{name}", f"{source}/{name}.sgy")]
    flags += ["--ai-unit", "m/s*g/cm3", "--volumes", "sw,rt", "--set", "output.format=zarr"]
    return process(sys.executable, "-m", "rpvolume", "convert", *flags, "--out", target, **environment)


def compare(folder: Path, size: int, port: int, latency: float, repeats: int) -> dict:
    """Time the three contenders on cubes of about `size` bytes each."""
    folder.mkdir()
    write_cubes(folder, size)
    store = s3.client(port)
    for name in NAMES:
        store.put(f"{folder.name}/{name}.sgy", folder / f"{name}.sgy")

    def through_proxy(run) -> dict[str, float]:
        target = os.urandom(4).hex()
        with s3.Proxy(port, latency) as proxy:
            figures = run(target, **s3.environment(proxy.port))
        written = store.list(target).collect()
        store.delete([entry["path"] for entry in written])
        moved = {"fetched_mb": sum(proxy.fetched) / 1e6, "stored_mb": sum(entry["size"] for entry in written) / 1e6}
        return figures | moved | {"requests": len(proxy.requests)}

    def in_bucket(target: str, **environment: str) -> dict[str, float]:
        return converted(f"s3://survey/{folder.name}", f"s3://survey/{target}", **environment)

    def peer(target: str, **environment: str) -> dict[str, float]:
        return process(sys.executable, "-c", PEER, folder.name, target, **environment)

    def local() -> dict[str, float]:
        warm(folder)
        with tempfile.TemporaryDirectory(dir=folder.parent) as target:
            return converted(str(folder), target)

    contenders = {"bucket": partial(through_proxy, in_bucket), "obstore": partial(through_proxy, peer), "local": local}
    results = in_turn(contenders, repeats, ["local"])
    slower = max(results["obstore"]["seconds"], results["local"]["seconds"])
    return results | {"ratio": results["bucket"]["seconds"] / slower}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, nargs="+", default=[100, 1000], help="the sizes of each cube")
    parser.add_argument("--latency", type=float, default=0.03, help="the seconds that are added to each request")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    s3.leave_other_clouds()
    with tempfile.TemporaryDirectory() as scratch, s3.server() as port:
        run = partial(compare, port=port, latency=options.latency, repeats=options.repeats)
        report({f"{size} MB": run(Path(scratch, f"in-{size}"), size * 10**6) for size in options.megabytes})


if __name__ == "__main__":
    main()
