"""The live app, on Solara. `model`, `views` and `upload` import without the optional extra."""
