"""One model in HiGHS. Every bound that needs a solver comes from here."""
