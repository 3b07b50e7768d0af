package cancel

import (
	"cmp"
	"math"
	"slices"

	"github.com/zakradar/zakradar/zak"
)

const (
	// imagedOdds is the log of how much likelier a line is an echo in the image than its mirror outside.
	imagedOdds = 4
	// kinOdds is the same for a line that has the Doppler of a stronger one. The ripple of the static returns, and the pulse's
	// sidelobes, give each echo lines at many delays, before the leakage too. It must outweigh imagedOdds.
	kinOdds = 10
	// kinWidth is how far the Dopplers of one echo's lines differ: three deviations for the weakest.
	kinWidth = 0.35
)

// cells tells where echoes are likely among the Dopplers of the leakage's own delay, onto which a lattice folds the other delays.
type cells struct {
	rows  []row   // in the order of their Dopplers
	reach float64 // of the image, in Doppler
	// clear is the Doppler up to which the delays beside the leakage hold only their own echoes.
	clear  float64
	others int    // how many more transmitters there are than one
	known  []echo // those of the period in hand whose side is sure
}

// A row is where a delay's zero Doppler is folded to.
type row struct {
	doppler float64
	imaged  bool
}

type echo struct{ doppler, power float64 }

func newCells(g zak.Grid, shapes []shape) *cells {
	c := &cells{rows: []row{{0, true}}, reach: float64(g.N) / 2, clear: math.Inf(1), others: len(shapes) - 1}
	for _, s := range shapes {
		if !s.onLattice || s.repeats() {
			continue
		}
		far := max(s.core.Max, -s.core.Min) + pulseBins
		for p := range s.lattice.Points(zak.Region{Delays: zak.Span{Min: -far, Max: far}, Dopplers: zak.Span{Min: -g.Len() / 2, Max: g.Len() / 2}}) {
			c.rows = append(c.rows, row{float64(-p.Doppler), s.core.Contains(p.Delay)})
		}
	}
	for _, s := range shapes {
		if s.onLattice {
			for p := range s.lattice.Points(zak.Region{Delays: zak.Span{Min: 1, Max: 2 * nearReach}, Dopplers: zak.Span{Min: -slowKnots, Max: slowKnots}}) {
				c.clear = min(c.clear, math.Abs(float64(p.Doppler))/2)
			}
		}
	}
	slices.SortFunc(c.rows, func(a, b row) int { return cmp.Compare(a.doppler, b.doppler) })
	return c
}

// around returns the rows whose imaged Dopplers hold a line.
func (c *cells) around(doppler float64) []row {
	from := func(doppler float64) int {
		i, _ := slices.BinarySearchFunc(c.rows, doppler, func(r row, doppler float64) int { return cmp.Compare(r.doppler, doppler) })
		return i
	}
	return c.rows[from(doppler-c.reach):from(doppler+c.reach)]
}

// add notes an echo's line.
func (c *cells) add(line echo) {
	if rows := c.around(line.doppler); len(rows) > 0 {
		line.doppler -= slices.MinFunc(rows, func(a, b row) int {
			return cmp.Compare(math.Abs(a.doppler-line.doppler), math.Abs(b.doppler-line.doppler))
		}).doppler
		c.known = append(c.known, line)
	}
}

// odds returns the log of a line's prior probability, but for a constant.
func (c *cells) odds(line echo) (odds float64) {
	for _, r := range c.around(line.doppler) {
		if slices.ContainsFunc(c.known, func(e echo) bool {
			return e.power > line.power && math.Abs(line.doppler-r.doppler-e.doppler) < kinWidth
		}) {
			return kinOdds
		}
		if r.imaged {
			odds = imagedOdds
		}
	}
	return odds
}
