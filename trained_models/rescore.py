"""Score the shipped class models again and rewrite their cards. No forecast changes.

`python -m trained_models.rescore FOLDER`; trained_models/README.md describes FOLDER.
"""

import sys
from itertools import product
from pathlib import Path

from core.models.catalog import SHIPPED_STEPS_MINUTES, shipped_path
from core.models.model_file import load_model
from trained_models import rebuild, rebuild_ten_minutes
from trained_models.cards import ship
from trained_models.fine_data import read_fine_sites


def main(folder: Path) -> None:
    """Rewrite the scores of every shipped class model from the data in `folder`."""
    sites, fine_sites = rebuild.read_sites(folder), read_fine_sites(folder)
    for step_minutes, classes in product(SHIPPED_STEPS_MINUTES, rebuild.CLASS_COUNTS):
        path = shipped_path(step_minutes, classes)
        print(f"Scoring {path.name}", file=sys.stderr)
        if step_minutes == rebuild_ten_minutes.STEP_MINUTES:
            model = rebuild_ten_minutes.tested(load_model(path), fine_sites)
            ship(model, rebuild_ten_minutes.card_markdown(model), path)
        else:
            model = rebuild.tested(load_model(path), sites)
            ship(model, rebuild.card_markdown(model), path)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
