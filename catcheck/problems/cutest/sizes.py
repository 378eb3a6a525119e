"""The paper's 125 problems: every unconstrained one in CUTEst with at least 100 variables."""

from collections.abc import Mapping
from types import MappingProxyType

# CUTEst's default sizes, which the paper uses. S2MPJ's own defaults are much smaller.
_BY_SIZE = {
    100: "LUKSAN11LS LUKSAN15LS LUKSAN16LS LUKSAN17LS LUKSAN21LS LUKSAN22LS MANCINO QING SENSORS",
    102: "SPIN2LS",
    134: "COATING COATINGNE",
    200: "ARGLINA ARGLINB ARGLINC ARGTRIGLS BROWNAL PENALTY2 PENALTY3 VARDIM",
    494: "MNISTS0LS MNISTS5LS",
    500: "GENROSE OSCIPATH",
    502: "INTEQNELS",
    1000: "EG2 EXTROSNB FLETCHCR KSSLS PENALTY1",
    1024: "MSQRTALS MSQRTBLS",
    1327: "SPINLS",
    2000: "EDENSCH",
    2550: "EIGENALS EIGENBLS",
    2652: "EIGENCLS",
    3000: " ".join(f"DIXMAAN{letter}" for letter in "ABCDEFGHIJKLMNOP"),
    3549: "JIMACK",
    4000: "CHAINWOO WOODS",
    4900: "NONMSQRT",
    4999: "SPMSRTLS",
    5000: """ARWHEAD BDQRTIC BROYDN3DLS BROYDN7D BROYDNBDLS BRYBND CRAGGLVY DQDRTIC DQRTIC ENGVAL1
        FLETBV3M FLETCBV2 FLETCBV3 FLETCHBV FREUROTH GENHUMPS INDEF LIARWHD MOREBV NCB20B NONCVXU2
        NONCVXUN NONDIA NONDQUAR POWELLSG QUARTC SBRYBND SCHMVETT SCOSINE SINQUAD SPARSINE SROSENBR
        SSBRYBND SSCOSINE TESTQUAD TOINTGSS TQUARTIC TRIDIA VAREIGVL""",
    5010: "NCB20",
    5625: "FMINSRF2 FMINSURF",
    10000: "BOX COSINE CURLY10 CURLY20 CURLY30 DIXON3DQ POWER SCURLY10 SCURLY20 SCURLY30 SPARSQUR",
    20000: "BOXPOWER MODBEALE",
    23769: "BA-L49LS",
    29996: "CYCLOOCFLS",
    33753: "BA-L73LS",
    34134: "BA-L21LS",
    66462: "BA-L16LS",
    100000: "INDEFM OSCIGRAD",
    123200: "YATP1CLS YATP1LS YATP2CLS YATP2LS",
    192627: "BA-L52LS",
}
SIZES: Mapping[str, int] = MappingProxyType(
    {name: n for n, names in _BY_SIZE.items() for name in names.split()}
)

NOT_IN_S2MPJ = frozenset(
    {
        "ARGLINC", "BA-L16LS", "BA-L21LS", "BA-L49LS", "BA-L52LS", "BA-L73LS", "BOX", "BOXPOWER",
        "BROYDN7D", "CHAINWOO", "COATING", "COATINGNE", "DQDRTIC", "EIGENCLS", "JIMACK",
        "LUKSAN15LS", "LUKSAN16LS", "MNISTS0LS", "MNISTS5LS", "NONMSQRT", "PENALTY3", "SROSENBR",
        "TESTQUAD",
    }
)  # fmt: skip
REACHABLE = tuple(name for name in SIZES if name not in NOT_IN_S2MPJ)

# What S2MPJ's constructor takes, where that is not n itself.
_ARGUMENTS = {
    "ARGLINA ARGLINB": (200, 400),
    "CRAGGLVY": (2499,),
    "CYCLOOCFLS MODBEALE": (10000,),
    f"{_BY_SIZE[3000]} WOODS": (1000,),
    "EIGENALS EIGENBLS SPIN2LS SPINLS": (50,),
    "FMINSRF2 FMINSURF": (75,),
    "INTEQNELS": (500,),
    "LUKSAN11LS LUKSAN17LS LUKSAN21LS LUKSAN22LS": (),
    "MSQRTALS MSQRTBLS": (32,),
    "NCB20": (5000,),
    "SPMSRTLS": (1667,),
    "VAREIGVL": (4999,),
    _BY_SIZE[123200]: (350,),
}


def s2mpj_name(name: str) -> str:
    return f"{name}1" if name in ("DIXMAANA", "DIXMAANE", "DIXMAANI", "DIXMAANM") else name


def s2mpj_arguments(name: str) -> tuple[int, ...]:
    special = (arguments for names, arguments in _ARGUMENTS.items() if name in names.split())
    return next(special, (SIZES[name],))
