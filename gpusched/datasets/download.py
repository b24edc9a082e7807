"""Downloads of the benchmark files into the user's cache."""

import hashlib
from pathlib import Path

from gpusched.datasets.catalogue import DOWNLOADS, Entry, entries
from gpusched.datasets.folders import cache_folder, file_of
from gpusched.datasets.loading import read_entry
from gpusched.errors import InputError, unknown
from gpusched.formats.files import about, write_atomically

COLLECTIONS = DOWNLOADS
_ORLIB = "https://people.brunel.ac.uk/~mastjjb/jeb/orlib/files"
_GITHUB = "https://raw.githubusercontent.com"
_VRF = (
    f"{_GITHUB}/jangmys/pbb/bb1b8b9895da72e4cdfe8de7162a443d23e023b9"
    "/evaluation/flowshop/data/vrf_parameters"
)
_PYJOBSHOP = (
    f"{_GITHUB}/PyJobShop/Experiments/754bb11172686cad63094e339f63e9b48242d5a6/data/instances"
)
_NUMBERED = {"setups": f"{_PYJOBSHOP}/SDST-PFSP", "tardiness": f"{_PYJOBSHOP}/TT-PFSP"}
_SCHEDULEOPT = f"{_GITHUB}/ScheduleOpt/benchmarks/79f0edc1a2e95ed0e3cc105e79a6d03910a6d091"
_DMU = f"{_SCHEDULEOPT}/jobshop/instances/text/DemirkolMehtaUzsoy1998"
_FLEXIBLE = {
    "barnes": "ChambersBarnes1996",
    "behnke": "BehnkeGeiger2012",
    "brandimarte": "Brandimarte1993",
    "dauzere": "DauzerePeresPaulli1994",
    "fattahi": "FattahiMehrabadJolai2007",
    "kacem": "KacemHammadiBorne2002",
    **{f"hurink_{kind}data": f"HurinkJurischThole1994/{kind}data" for kind in "erv"},
}
_OPEN = {"ta": "Taillard1993", "gp": "GueretPrins1999", "j": "BruckerHurinkJurischWotmann1997"}
_CARLIER = (
    f"{_GITHUB}/ldz3582/pso-ig/8a7e3d7325fe86b8b41382891068e7c7dca1c13b"
    "/5benchmark/Carlier_benchmark"
)
_COPIES = {
    "flowshop1.txt": f"{_GITHUB}/ALICE-InRu/Data/76b21c800d21f59bf6beb0a3466486c992a53106"
    "/Raw/flowshop1.txt",
    "jobshop1.txt": f"{_GITHUB}/thomasWeise/jsspInstancesAndResults"
    "/29a50db4b0e9b83469f1d262fe6a1d27f2991135/data-raw/instance-data/instance_data_orlib.txt",
}
_SHA256 = {  # with LF line ends
    "flowshop1.txt": "c7f50ed7204d91509f00bef71e7e0c6fbe4ad800a6c30bd5a298f8d3c07d002f",
    "jobshop1.txt": "7f36d103332f94cfdeb76358e40927a57cfa7a426ebeaabd4de666350c69f028",
}


def fetch(collection: str, mirror: str | None = None) -> Path:
    """Download what is missing or damaged, and return its folder. Safe to interrupt.

    `mirror` is the address of a folder that is laid out like a data folder.
    """
    from tqdm import tqdm

    if collection not in COLLECTIONS:
        raise unknown("data set", collection, COLLECTIONS)
    files = {
        file_of(entry): entry for entry in entries().values() if entry.collection == collection
    }
    for file, entry in tqdm(files.items(), desc=collection, unit="file", disable=None):
        path = cache_folder() / file
        with about(path.parent):
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            _check(entry, path, path.name)
        except InputError:
            _download(
                entry,
                path,
                [f"{mirror.rstrip('/')}/{file}"] if mirror else _addresses(entry, path.name),
            )
    return cache_folder() / collection


def _addresses(entry: Entry, file: str) -> list[str]:
    if entry.collection in _NUMBERED:
        return [f"{_NUMBERED[entry.collection]}/{entry.file}.txt"]
    if entry.collection == "flexible":
        folder = _FLEXIBLE[entry.name.partition("/")[0]]
        return [f"{_SCHEDULEOPT}/flexible-jobshop/instances/fjsp/{folder}/{file}"]
    if entry.collection == "hybrid":
        return [f"{_PYJOBSHOP}/HFSP/{file}" if file[0].isdecimal() else f"{_CARLIER}/{file}"]
    if entry.collection == "openshop":
        folder = next(name for start, name in _OPEN.items() if file.startswith(start))
        return [f"{_SCHEDULEOPT}/openshop/instances/{folder}/{file}"]
    if entry.collection == "assembly":
        return [f"{_SCHEDULEOPT}/flexible-jobshop/instances/fajsp/BFFMOR2014/{file}"]
    if entry.collection == "dmu":
        return [f"{_DMU}/{file}"]
    return [f"{_ORLIB}/{file}", _COPIES[file]] if file in _COPIES else [f"{_VRF}/{file}"]


def _download(entry: Entry, path: Path, addresses: list[str]) -> None:
    import pooch

    def write(temporary: Path) -> None:
        failures = []
        for address in addresses:
            try:
                pooch.HTTPDownloader(timeout=30)(address, str(temporary), None)
                return _check(entry, temporary, path.name)
            except (OSError, ValueError) as error:
                failures.append(f"\n  {address}: {error}")
        raise InputError(
            f"could not download it. Try again, or put the file there yourself.{''.join(failures)}"
        )

    write_atomically(path, write)


def _check(entry: Entry, path: Path, file: str) -> None:
    if file not in _SHA256:
        read_entry(entry, path)
        return
    with about(file):
        if hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest() != _SHA256[file]:
            raise InputError("its checksum is not that of the published file")
