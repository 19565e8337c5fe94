import { join } from "node:path";
import { makeDir, replaceFile } from "../../system/fs/files.ts";

/**
 * Python imports `sitecustomize` from PYTHONPATH once it has read the .pth files, which is how an editable install
 * reaches the checkout. So this works for whichever interpreter a command starts, and changes no installed file.
 */
const SITECUSTOMIZE = `# Written by fleet. Makes this Python import the project from a worker's workspace, and not from the user's checkout.
import os
import sys

HERE = os.path.dirname(os.path.abspath(__file__))


def read(name):
    with open(os.path.join(HERE, name), "rb") as file:
        return os.fsdecode(file.read()).split("\\0")


def moved(path):
    """Returns the place in the workspace of a path of the project, and any other value as it is."""
    if isinstance(path, list):
        return [moved(item) for item in path]
    if not isinstance(path, str) or not os.path.isabs(path) or "-packages" in os.path.basename(path):
        return path
    real = os.path.realpath(path) + os.sep
    if not real.startswith(CHECKOUT + os.sep) or real.startswith(NOT_THE_PROJECT):
        return path
    inside = real[len(CHECKOUT) + 1 : -1]
    there = os.path.normpath(os.path.join(WORKSPACE, inside))
    # A tracked path that the worker has deleted must stay missing.
    return there if os.path.exists(there) or {inside, inside + ".py"} & set(read("tracked")) else path


def linked_folders(entry):
    """Returns the workspace's folders for the packages that an install has linked into this entry of sys.path."""
    name = os.path.basename(entry)
    if not os.path.isdir(entry):
        return []
    if name.startswith("__editable__."):
        links = [os.path.join(folder, file) for folder, _, files in os.walk(entry) for file in files]
    elif name.endswith("-packages"):
        links = [item.path for item in os.scandir(entry) if item.is_symlink()]
    else:
        return []
    folders = []
    for link in links:
        target, suffix = moved(link), link[len(entry) :]
        if target != link and target.endswith(suffix) and target[: -len(suffix)] not in folders:
            folders.append(target[: -len(suffix)])
    return folders


def redirect_finders():
    """An editable finder keeps its paths in dictionaries, in its module, its class or itself."""
    owners = [module for name, module in list(sys.modules.items()) if "editable" in name]
    owners += [finder for finder in sys.meta_path if "editable" in (getattr(finder, "__module__", None) or "")]
    for owner in owners:
        for name, table in list(getattr(owner, "__dict__", {}).items()):
            if isinstance(table, dict) and not name.startswith("__"):
                table.update({key: moved(value) for key, value in table.items()})


class Metadata:
    """Finds the untracked .egg-info of a "setup.py develop" in the checkout, since its scripts need it."""

    folders = []

    @staticmethod
    def find_spec(*arguments):
        return None

    @classmethod
    def find_distributions(cls, context=None):
        from importlib.metadata import DistributionFinder, MetadataPathFinder

        if context is not None and context.path is not sys.path:
            return []
        name = getattr(context, "name", None)
        return MetadataPathFinder.find_distributions(DistributionFinder.Context(name=name, path=cls.folders))


def redirect_path():
    entries = []
    for entry in sys.path:
        linked = linked_folders(entry)
        entries += linked
        if linked and os.path.basename(entry).startswith("__editable__."):
            continue
        entries.append(moved(entry))
        if entries[-1] != entry:
            Metadata.folders.append(entry)
    sys.path[:] = entries
    if Metadata.folders and sys.version_info >= (3, 8):
        sys.meta_path.append(Metadata)


def run_hidden_sitecustomize():
    this = sys.modules.pop("sitecustomize")
    try:
        import sitecustomize
    except ImportError as error:
        if getattr(error, "name", None) not in ("sitecustomize", None):
            raise
    finally:
        sys.modules.setdefault("sitecustomize", this)


sys.path[:] = [entry for entry in sys.path if os.path.abspath(entry) != HERE]
if sys.version_info >= (3, 6):
    CHECKOUT, WORKSPACE = read("folders")
    PREFIXES = [os.path.realpath(prefix) for prefix in (WORKSPACE, sys.prefix, sys.base_prefix)]
    # A virtualenv may lie in the checkout. The Python of the system may also lie above it, as /usr does above /usr/src/app.
    NOT_THE_PROJECT = tuple(prefix + os.sep for prefix in PREFIXES if prefix.startswith(CHECKOUT + os.sep))
    redirect_path()
    redirect_finders()
run_hidden_sitecustomize()
`;

/** Fills `dir`, which then goes first on PYTHONPATH. `tracked` has the files and folders that git tracks in the checkout. */
export function writePythonRedirect(dir: string, checkout: string, workspace: string, tracked: Set<string>): void {
  makeDir(dir);
  replaceFile(join(dir, "folders"), [checkout, workspace].join("\0"));
  replaceFile(join(dir, "tracked"), [...tracked].join("\0"));
  replaceFile(join(dir, "sitecustomize.py"), SITECUSTOMIZE);
}
