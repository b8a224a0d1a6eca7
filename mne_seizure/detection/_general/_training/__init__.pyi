from ._fit import train_network as train_network
