"""The algorithms of five papers, a file for each. All need only costs, insertions and moves."""

from gpusched.algorithms.papers import ga_ig, gndo, hiega, hwa, mxlsga

FOR_FLOW_SHOPS = hwa.catalogue() | hiega.catalogue() | gndo.catalogue() | ga_ig.catalogue()
FOR_JOB_SHOPS = mxlsga.catalogue()
