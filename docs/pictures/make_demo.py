"""Stack two of the demo's figures into the README's picture. Run `make demo` first."""

from pathlib import Path

from PIL import Image

HERE = Path(__file__).resolve().parent
RESULTS = HERE.parents[1] / "build" / "demo"

upper, lower = (Image.open(RESULTS / name) for name in ("figures/water_content_layer1.png", "sections/L2.png"))
picture = Image.new("RGB", (lower.width, upper.height + lower.height), "white")
picture.paste(upper, (0, 0))
picture.paste(lower, (0, upper.height))
picture.save(HERE / "demo.png", optimize=True)
