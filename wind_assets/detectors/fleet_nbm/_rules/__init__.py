"""The rules of `fleet_nbm`, a module each. A rule follows `contract.Rule`, and is listed in `listing`."""
