"""Figures quoted from Abdalmoaty, Häberle, He and Dörfler, arXiv:2510.12338, section IV.

A row is Fit in percent for Zdd, Zdq, Zqd and Zqq, and then the relative H-infinity error. They
are text, with the digits that the paper prints.
"""

THD_PERCENT = "2.15"

WITHOUT_NOISE = {
    **{("local", order): "100 100 100 100 <0.003" for order in (2, 4, 6, 8, 10)},
    ("ARX", 2): "58.3 17.3 20.2 62.2 0.9144",
    ("ARX", 4): "35.7 -11.6 -15.7 40.6 0.9781",
    ("ARX", 6): "98.8 96 95.9 98.9 0.9790",
    ("ARX", 8): "99.4 98.2 98.2 99.4 0.6616",
    ("ARX", 10): "100 100 100 100 0.0619",
    ("ARX", 20): "100 100 99.8 100 0.3809",
    ("sequential", 0): "-0.5490e6 -2.9673e6 -2.7348e6 -0.5504e6 20.3387",
}

WITH_NOISE = {
    ("local", 2): "99.6 98.5 98.6 99.6 0.1229",
    ("local", 4): "99.7 98.8 98.9 99.7 0.1061",
    ("local", 6): "99.7 99.0 99.0 99.7 0.0990",
    ("local", 8): "99.7 99.0 99.1 99.7 0.0957",
    ("local", 10): "99.7 99.0 99.1 99.7 0.0936",
    ("ARX", 2): "48.6 10.3 11.5 52.0 0.8215",
    ("ARX", 4): "41.9 3.0 3.6 46.2 0.8183",
    ("ARX", 6): "42.3 3.8 6.5 49.5 0.8042",
    ("ARX", 8): "85.7 50.6 51.7 87.6 0.9286",
    ("ARX", 10): "97.6 87.2 85.8 97.9 0.9750",
    ("ARX", 20): "99.4 97.5 97.4 99.3 0.9186",
}
