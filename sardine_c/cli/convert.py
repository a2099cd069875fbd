"""`sardine convert`: between the format-1 .dat, a folder of CSV tables, and a legacy layout."""

import argparse
from pathlib import Path

from sardine_c.errors import InputError
from sardine_c.files import write_atomically
from sardine_c.sardine.csv_folder import read_folder, write_folder
from sardine_c.sardine.dat_file import data_text, read_data


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sardine convert",
        description="Convert and check data. With no TARGET, SOURCE is only checked.",
        epilog="With --tpl alone, lists what the template reads, in a mapping file to fill in.",
    )
    parser.add_argument("source", metavar="SOURCE", type=Path, help="a .dat file, or a folder of CSV tables")
    parser.add_argument(
        "target",
        metavar="TARGET",
        nargs="?",
        help="a .dat file, or a folder (a name with no suffix, or ending in /)",
    )
    parser.add_argument("--tpl", metavar="FILE", type=Path, help="the ADMB template that lays out SOURCE")
    parser.add_argument("--map", metavar="FILE", type=Path, help="the mapping file, from its names to ours")
    return parser


def run(species: str, arguments: list[str]) -> int:
    options = _parser().parse_intermixed_args(arguments)
    if species != "sardine":
        raise InputError(f"there is no `{species} convert`: only sardine data have other layouts")
    source = options.source
    if options.map and not options.tpl:
        raise InputError(
            "a mapping file needs the template whose names it maps; add --tpl FILE", field="--map"
        )
    if options.tpl and not (options.map or options.target):
        from sardine_c.sardine.mapping_draft import draft_mapping

        print(draft_mapping(source, options.tpl), end="")
        return 0
    if options.tpl:
        from sardine_c.sardine.legacy import read_legacy_fields

        data, unused = read_legacy_fields(source, options.tpl, options.map)
        if unused:
            print(f"Arrays in {source} that no rule uses: {', '.join(unused)}.")
    else:
        data = read_folder(source) if source.is_dir() else read_data(source)
    summary = (
        f"{data.formulation}, {data.n_stocks} stock{'s' * (data.n_stocks > 1)}, "
        f"{data.first_year} to {data.last_year}, "
        f"{data.n_lengths} length classes; rows: {len(data.catch_at_length)} catch, "
        f"{len(data.survey_at_length)} survey, {len(data.prevalence)} prevalence"
    ) + "; SIMULATED data" * data.simulated
    if options.target is None:
        print(f"{source} is valid: {summary}.")
        return 0
    target = Path(options.target)
    if target.exists() and any(path and target.samefile(path) for path in (source, options.tpl, options.map)):
        raise InputError("this is one of the inputs; choose another name for the output", target)
    if target.suffix.lower() in (".csv", ".xlsx") and not target.is_dir():
        raise InputError("the data make several tables, so name a folder for them", target)
    if target.is_dir() or not target.suffix or options.target.endswith(("/", "\\")):
        write_folder(data, target)
    else:
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, data_text(data))
    print(f"Wrote {target}: {summary}.")
    return 0
