"""`lgdfit.fit`: choosing the engine, and fitting the segments."""
