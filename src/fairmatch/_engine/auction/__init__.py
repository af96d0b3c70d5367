"""An auction, which comes close to the relaxation's optimum far sooner where ids have few places."""
