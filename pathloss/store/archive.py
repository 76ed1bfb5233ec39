"""One release and all that it was made from, as a ZIP file that unpacks to a results folder."""

import uuid
import zipfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from pathloss.problems import PathlossError
from pathloss.store.find import find_release, read_tags
from pathloss.store.folder import ResultsFolder, sync
from pathloss.store.manifest import Manifest
from pathloss.store.notes import STATE, TAGS, note_text
from pathloss.store.releases import manifest_copies, read_manifest, release_number, release_path
from pathloss.store.standing import Standing
from pathloss.store.verify import require_whole

_README = """Release {0.release} of path loss results, written by pathloss {0.package_version}.

latest/report.html opens in a browser. The tables beside it are Parquet and CSV files. latest/manifest.json has the
settings and the SHA-256 hash of every input, and store/ has the measured samples.

With pathloss installed, in this folder:

    pathloss verify --out .             checks every file against its hash
    pathloss show parameters --out .    prints the fitted models
    pathloss run --direct --out .       processes the campaigns again; add --set or --study to change a setting
"""


def write_archive(results: ResultsFolder, wanted: str | None, file: Path) -> str:
    """Returns the release's id. The file appears only once it is whole."""
    if file.suffix.lower() != ".zip":
        raise PathlossError(f"{file}: an archive is a ZIP file; end its name with .zip")
    if any(file.resolve().is_relative_to(results.root / part) for part in ("releases", "store", "latest")):
        raise PathlossError(f"{file}: a release cannot be changed; write the file to another folder")
    if results.is_one_release:
        raise PathlossError(f"{results.root} is one release without its stored data; point --out at the results folder")
    manifest = read_manifest(results, find_release(results, wanted))
    require_whole(results, manifest.release)
    unfinished = file.with_name(f".{uuid.uuid4().hex}.part")
    with ExitStack() as stack:
        try:
            stream = stack.enter_context(unfinished.open("xb"))
        except OSError as error:
            raise PathlossError(f"{file}: cannot be written ({error.strerror}); check the path") from None
        stack.callback(unfinished.unlink, missing_ok=True)
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive:
            for name, path in _files(results, manifest).items():
                archive.write(path, name)
            for name, text in _texts(manifest, read_tags(results)).items():
                archive.writestr(name, text)
        stream.flush()
        sync(unfinished)
        unfinished.replace(file)
    return manifest.release


def _files(results: ResultsFolder, manifest: Manifest) -> dict[str, Path]:
    """`latest` is a second copy, because not every program that unpacks a ZIP file makes symbolic links."""
    folder = release_path(results, manifest.release)
    own = [*(folder / name for name in manifest.files), *filter(Path.exists, manifest_copies(folder))]
    copies = {f"{place}/{path.name}": path for place in ("latest", f"releases/{manifest.release}") for path in own}
    return copies | {name: results.root / name for name in sorted(manifest.stored_files())}


def _texts(manifest: Manifest, tags: Mapping[str, str]) -> dict[str, str]:
    release = manifest.release
    standing = Standing(release, False, [release] if manifest.held or manifest.trial else [], release_number(release))
    return {
        "README.txt": _README.format(manifest),
        STATE: note_text(standing.as_note()),
        TAGS: note_text({name: tagged for name, tagged in tags.items() if tagged == release}),
    }
