"""Built-in crops, soils, fertilisers and organic products."""

from pycrop.library.crops import LibraryCrop, crop, crop_names
from pycrop.library.demo import demo_scenario
from pycrop.library.products import Product, product, product_names
from pycrop.library.soils import TEXTURES, Hydraulics, pedotransfer

__all__ = [
    "TEXTURES",
    "Hydraulics",
    "LibraryCrop",
    "Product",
    "crop",
    "crop_names",
    "demo_scenario",
    "pedotransfer",
    "product",
    "product_names",
]
