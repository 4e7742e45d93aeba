"""Built-in crops, soils, fertilisers and organic products."""

from pycrop.library.crops import crop, crop_names
from pycrop.library.demo import demo_scenario
from pycrop.library.products import product, product_names
from pycrop.library.soils import TEXTURES, pedotransfer

__all__ = ["TEXTURES", "crop", "crop_names", "demo_scenario", "pedotransfer", "product", "product_names"]
