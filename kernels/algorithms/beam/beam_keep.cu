// The codes of the children within the cut (see beam.cuh), in order. Each warp takes a stretch of
// the guides. A first launch counts, in shares[warp], those below the cut and those on it; a second
// one then knows where each warp's codes go. `alive` gets the number of children before the cut.
#include "beam.cuh"

extern "C" __global__ void beam_keep(const unsigned* guides, const unsigned char* sides, Index count,
                                     int jobs, unsigned width, const unsigned* tallies, int writes,
                                     unsigned* shares, unsigned* codes, unsigned* alive) {
  const Cut cut(tallies, DIGITS, width);
  const Index stretch = (count / (warp_count() * WARP) + 1) * WARP, first = warp_number() * stretch;
  unsigned below = 0, ties = 0;
  if (writes) {
    for (Index warp = lane(); warp < warp_number(); warp += WARP) below += shares[2 * warp], ties += shares[2 * warp + 1];
    below = warp_sum(below), ties = warp_sum(ties);
  }
  for (Index at = first + lane(); at - lane() < smaller(count, first + stretch); at += WARP) {
    const unsigned guide = at < count ? guides[at] : NO_CHILD;
    const bool is_below = guide < cut.guide, is_tie = guide == cut.guide && guide != NO_CHILD;
    const unsigned earlier = append_if(is_below, below), earlier_ties = append_if(is_tie, ties);
    if (writes && (is_below || (is_tie && earlier_ties < cut.ties)))
      codes[earlier + smaller(earlier_ties, cut.ties)] = 2 * at + sides[at / jobs];
  }
  if (!writes && lane() == 0) shares[2 * warp_number()] = below, shares[2 * warp_number() + 1] = ties;
  if (writes && warp_number() == 0) {
    unsigned sum = 0;
    for (int bin = lane(); bin < BINS; bin += WARP) sum += tallies[bin];
    sum = warp_sum(sum);
    if (lane() == 0) *alive = sum;
  }
}
