package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/base/memory"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

const (
	// roundBudget is the number of candidates in a round times their transform size.
	roundBudget = 1 << 21
	firstSize   = 256
	sizeGrowth  = 8
)

// search finds the chirps of period n that do not alias a region, and ranks them.
type search struct {
	n      int
	region zak.Region
	clear  size // what must be free of aliases
	pulse  radar.Pulse
	margin *int // as in Needs
	alone  bool // whether one chirp is wanted
	atOnce bool // whether the chirps are for transmitters that send at the same time
}

// cost is what the search minimises: the PAPR, less a credit for margin unless the margin is given.
// The first three bins keep a target's main lobe out of the opposite edge, and earn 0.8 dB.
// Each doubling beyond them lowers ghosts by about 6 dB, and earns 0.05 dB.
func (s search) cost(c chirp) float64 {
	if s.margin != nil {
		return c.papr
	}
	doublings := math.Log2(1 + float64(c.margin))
	cost := c.papr - 0.35*min(doublings, 2) - 0.05*doublings
	if s.folds(c) {
		cost -= 0.1
	}
	return cost
}

// folds reports whether a chirp repeats so often in a long period that a receiver can fold it. That
// halves the work of one with a canceller, and earns 0.1 dB. Chirps that do share most of their lattice, so a library has no use for it.
func (s search) folds(c chirp) bool {
	const longPeriod, fewestRepeats = 1 << 17, 256
	return s.alone && s.n >= longPeriod && modular.GCD(c.slope, s.n) >= fewestRepeats
}

// best returns chirps of slope 0 to n/2 with their exact PAPR, best first: at least
// keep of them if there are so many. Rounds of ever longer estimates narrow the field.
func (s search) best(keep int) []chirp {
	pulse, field := newPolyphase(s.pulse, s.n), s.candidates(max(keep, roundBudget/firstSize))
	for size := firstSize; ; {
		if 2*size > s.n || len(field) <= max(keep, roundBudget/s.n) {
			size = s.n
		}
		m := newMeter(pulse, s.n, size)
		for i, c := range field {
			field[i] = m.measure(c)
		}
		slices.SortStableFunc(field, func(a, b chirp) int {
			return cmp.Or(cmp.Compare(s.cost(a), s.cost(b)), cmp.Compare(b.margin, a.margin))
		})
		if size == s.n {
			return field
		}
		if s.atOnce {
			s.leastInterfering(field, keep)
		}
		if size *= sizeGrowth; 2*size > s.n {
			size = s.n
		}
		field = field[:min(len(field), max(keep, roundBudget/size))]
	}
}

// bytesABin is what an exact measurement takes, on a period whose length has large prime factors.
const bytesABin = 120

// searchGrid returns the grid for the needs, unless searching it for a waveform would exhaust the memory.
func (n Needs) searchGrid() (zak.Grid, error) {
	g, err := n.chooseGrid()
	if err != nil {
		return g, err
	}
	if err := memory.Room().Check(fmt.Sprintf("choosing a waveform for the %v grid", g), bytesABin*float64(g.Len())); err != nil {
		return g, fmt.Errorf("%w; coarsen the velocity or range resolution, or use more memory", err)
	}
	return g, nil
}

// candidates returns the slopes that keep the clearance. If they number more than limit,
// it keeps the widest margin in each of limit bands of slope, equal on a log scale, and all that fold.
func (s search) candidates(limit int) []chirp {
	var all []chirp
	for slope := range s.n/2 + 1 {
		if marginOf(slope, s.n, s.clear) >= 0 {
			all = append(all, chirp{slope: slope, margin: marginOf(slope, s.n, sizeOf(s.region))})
		}
	}
	if len(all) <= limit {
		return all
	}
	bands := float64(limit) / math.Log(float64(s.n))
	band := func(c chirp) int { return int(bands * math.Log1p(float64(c.slope))) }
	kept, folding := []chirp{all[0]}, []chirp(nil)
	for _, c := range all[1:] {
		if last := &kept[len(kept)-1]; s.folds(c) {
			folding = append(folding, c)
		} else if band(c) != band(*last) {
			kept = append(kept, c)
		} else if c.margin > last.margin {
			*last = c
		}
	}
	return append(kept, folding...)
}
