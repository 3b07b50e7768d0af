package design

import "github.com/zakradar/zakradar/zak"

const (
	// detectorMargin is how many cells the detector's fits use beyond each edge of the region.
	detectorMargin = 8
	// pulseTail is how many bins the pulse of a 90 dB leakage stays above the noise.
	// Where a lattice point folds that into the region, the canceller leaves a blind cell.
	pulseTail = 32
)

// A clearance returns the size of what must be free of aliases, for a region.
// Some lattice leaves it so if and only if it has at most MN cells.
type clearance func(zak.Region) size

// size counts the bins of a rectangle.
type size struct{ delays, dopplers int }

func sizeOf(r zak.Region) size { return size{r.Delays.Len(), r.Dopplers.Len()} }

func (s size) plus(bins int) size { return size{s.delays + bins, s.dopplers + bins} }

func (s size) cells() int64 { return int64(s.delays) * int64(s.dopplers) }

// reach returns how far a span goes from zero.
func reach(s zak.Span) int { return max(-s.Min, s.Max) }

// withMargin is the region, and some empty bins to its nearest alias.
func withMargin(bins int) clearance { return func(r zak.Region) size { return sizeOf(r).plus(bins) } }

// withMirror is all that the receiver for moving targets looks at: the region, the detector's margin, and the mirror
// image (−k, −l) of both. Undoing phase noise on the leakage puts a copy of each target there.
func withMirror(r zak.Region) size {
	s := size{2*reach(r.Delays) + 1, 2*reach(r.Dopplers) + 1}.plus(2 * detectorMargin)
	s.delays = max(s.delays, reach(r.Delays)+pulseTail+1)
	return s
}

// clearances lists what a design would like to keep clear, the best first. The last is what it must.
func (n Needs) clearances() []clearance {
	if n.Margin != nil {
		return []clearance{withMargin(*n.Margin)}
	}
	return []clearance{withMirror, withMargin(2 * detectorMargin), withMargin(0)}
}

// clear returns the most that a grid can keep clear. The needs must be possible on it.
func (n Needs) clear(g zak.Grid) (s size) {
	for _, c := range n.clearances() {
		if s = c(n.region(g)); s.cells() <= int64(g.Len()) {
			break
		}
	}
	return s
}
