"""`fivepin build`: one UF2 with the runtime, the firmware and a setup."""

import argparse
from pathlib import Path
from typing import Any

from fivepin.errors import FivepinError
from fivepin.files import save_file
from fivepin.image.recipe import Recipe, add_options


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("build", help="make the UF2 file to drag onto a board")
    add_options(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.uf2", help="default: fivepin-BOARD.uf2")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    recipe = Recipe.from_options(args)
    if args.folder:
        recipe.save_folder(args.folder)
    if args.output or not args.folder:
        output = args.output or Path(f"fivepin-{recipe.board.name}.uf2")
        image = recipe.uf2()
        for source in (args.setup, args.image, Path(args.board)):
            if source and source.exists() and output.exists() and output.samefile(source):
                raise FivepinError(f"{output} is what the image is built from; give -o another name")
        save_file(output, image)
        print(f"Wrote {output} ({len(image) // 1024} KiB) for {recipe.board.name} on {recipe.runtime}.")
    return 0
