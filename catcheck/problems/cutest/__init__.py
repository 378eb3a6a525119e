"""The paper's CUTEst problems, from S2MPJ. Loading one needs the extra `catcheck[cutest]`."""
