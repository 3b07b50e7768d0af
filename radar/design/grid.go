package design

import (
	"cmp"
	"math/big"
	"slices"
	"sort"
	"sync"

	"github.com/zakradar/zakradar/zak"
)

const (
	// wantedMargin is the margin for which a period may grow, to twice its length or to smallPeriod.
	wantedMargin = 4
	smallPeriod  = 1024
	// maxAspect bounds N/M, since the sum of the sides' costs is least near a square.
	maxAspect = 3
)

// fastGrids lists, by length, the grids to choose from. Their sides are distinct odd primes,
// as in the paper, so that nearly any two lattices meet only at the origin.
var fastGrids = sync.OnceValue(func() []zak.Grid {
	var sides []int
	for p := 3; p*p <= maxAspect*MaxLen; p += 2 {
		if isFastPrime(p) {
			sides = append(sides, p)
		}
	}
	var grids []zak.Grid
	for i, m := range sides {
		for _, n := range sides[i+1:] {
			if n <= maxAspect*m && m*n <= MaxLen {
				grids = append(grids, zak.Grid{M: m, N: n})
			}
		}
	}
	slices.SortFunc(grids, func(a, b zak.Grid) int { return cmp.Compare(a.Len(), b.Len()) })
	return grids
})

// isFastPrime reports whether p is a prime whose transform, by Rader's method, needs no padding.
func isFastPrime(p int) bool {
	rest := p - 1
	for factor := 2; factor <= 19; factor++ {
		for rest%factor == 0 {
			rest /= factor
		}
	}
	return rest == 1 && big.NewInt(int64(p)).ProbablyPrime(0)
}

// firstGrid returns the shortest grid that meets the needs with a margin.
func (n Needs) firstGrid(margin int) (g zak.Grid, ok bool) {
	if n.bandProblem() != "" {
		return zak.Grid{}, false
	}
	grids := []zak.Grid{n.Grid}
	if n.Grid == (zak.Grid{}) {
		grids = fastGrids()
	}
	// The region never shrinks as the period grows, so no period below its size can hold it.
	for least := int64(n.shortest()); ; {
		grids = grids[sort.Search(len(grids), func(i int) bool { return int64(grids[i].Len()) >= least }):]
		if len(grids) == 0 {
			return zak.Grid{}, false
		}
		if least = n.cells(grids[0], margin); least <= int64(grids[0].Len()) {
			return grids[0], true
		}
	}
}

// chooseGrid returns the grid for the needs, or the reason why there is none.
func (n Needs) chooseGrid() (zak.Grid, error) {
	if err := n.validate(); err != nil {
		return zak.Grid{}, err
	}
	tight, ok := n.firstGrid(n.leastMargin())
	if !ok {
		return zak.Grid{}, n.impossible()
	}
	for margin := wantedMargin; margin > 0 && n.Margin == nil; margin-- {
		if g, ok := n.firstGrid(margin); ok && g.Len() <= max(2*tight.Len(), smallPeriod) {
			return g, nil
		}
	}
	return tight, nil
}
