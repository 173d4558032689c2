"""Any mechanism that a user describes as bodies and flexures."""

from flexcad.designs.custom.geometry import generate
from flexcad.designs.custom.parameters import Custom
from flexcad.kind import Kind

KIND = Kind("Your own mechanism: rigid bodies joined by blades, notches, rods and springs", Custom, generate)
