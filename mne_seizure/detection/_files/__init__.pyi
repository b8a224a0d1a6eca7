from ._archive import hash_model as hash_model
from ._archive import read_model as read_model
from ._archive import write_model as write_model
from ._recipes import encode as encode
