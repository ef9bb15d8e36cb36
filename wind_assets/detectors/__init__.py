"""The methods. Each follows the contract in `contract` and has one line in `registry`."""
