from . import bonn, chbmit, helsinki, siena
from ._by_name import select_records as select_records

__all__ = ["bonn", "chbmit", "helsinki", "siena"]
