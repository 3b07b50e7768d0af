package cancel

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

const (
	// pieces is how many straight lines draw a moving gain. At two Doppler bins they err by −57 dB.
	pieces = 64
	// sampleTiles is how many tiles a long period is sampled by. A burst then seldom covers
	// them all, and a term that is fitted to them leaves a two-thousandth more noise.
	sampleTiles = 4
	// sampleError is the most by which the sample's autocorrelation may differ from the period's, in norm.
	// Each pass of a fit to the sample then leaves at most this share of its amplitude.
	sampleError = 0.15
)

// A plan holds what depends on the waveforms that are on the air, and works on one period at a time.
type plan struct {
	*sweeper
	shapes       []shape
	transmitters []*paths
	// images are the terms that do not depend on the direct path's delay. termsAt has all, for each quarter of a bin.
	images  []*paths
	termsAt map[int][]*paths
	blanker *blanker
	exciser *exciser
	stages  *stages
	statics *[]complex64 // room for the static returns, which plans share

	// The rest belongs to the period in hand.
	terms []*paths
	floor float64 // the noise that rounding leaves
	leaks bool    // whether anything is static
	tones int
	one   [1]part
}

func newPlan(c Config, waveforms []zak.Waveform, statics *[]complex64) (*plan, error) {
	p, period := &plan{termsAt: map[int][]*paths{}, statics: statics}, c.Grid.Len()
	var window zak.Span
	if hasTerms(period) {
		window = termDelays
	}
	orders := min(probeOrders, MostOrders(c.Grid))
	for _, w := range waveforms {
		s, err := newShape(c.Grid, w, c.Delays)
		if err != nil {
			return nil, err
		}
		p.shapes, window = append(p.shapes, s), zak.Span{Min: min(window.Min, s.window.Min), Max: max(window.Max, s.window.Max)}
		// A delay has only so many independent looks, and half of them are kept for targets.
		orders = min(orders, period/s.window.Len()/2+1)
	}
	if c.Notch != nil {
		orders = max(Orders(*c.Notch), min(orders, steadyOrders))
	}
	count := max(1, min(max(pieces, 6*orders), period/16))
	piece := (period + count - 1) / count
	if period > probeFrom { // so that no block of readings lies in two tiles
		piece = (piece + longestBlock - 1) / longestBlock * longestBlock
	}
	p.sweeper = newSweeper(newBank(period, window, piece, commonRepeat(p.shapes), max(orders, steadyOrders)))

	// The waveform that repeats soonest has the echoes that are most like bursts.
	lead := slices.MinFunc(p.shapes, func(a, b shape) int { return a.repeat - b.repeat })
	p.blanker, p.exciser, p.stages = newBlanker(lead), newExciser(p.shapes), newStages(c, p.shapes)
	every, excerpt := 1, len(p.exciser.excerpt.spectrum)
	if (!lead.repeats() || p.folds() && lead.spacing == 1) && len(p.all) >= 2*sampleTiles {
		every = (len(p.all) + sampleTiles - 1) / sampleTiles
	}
	room := simd.Aligned(period)
	for _, s := range p.shapes {
		paths := newPaths(p.bank, cyclic(s.x), s.window, s.core, orders)
		whole := slices.Clone(p.autocorrelation(paths, p.all, room))
		paths.folded, paths.equation, p.transmitters = s.folded, newToeplitz(whole, loading), append(p.transmitters, paths)
		if p.sampleEvery(every, excerpt); every == 1 {
			continue
		}
		// A slow sweep passes through only some of its band in the sample.
		if simd.AddScaled(whole, p.autocorrelation(paths, p.sample, room), -1); math.Sqrt(2*simd.Energy(whole)) > sampleError {
			every = 1
		}
	}
	p.sampleEvery(every, excerpt)
	return p, nil
}

// autocorrelation returns that of a reference within some tiles, until its next measure. It needs a period's room.
func (p *plan) autocorrelation(of *paths, tiles []*tile, room []complex64) []complex64 {
	for _, t := range tiles {
		of.fill(t.of(room), t.start-of.window.Min)
		simd.Scale(t.of(room), t.of(room), of.scale)
	}
	p.start([][]complex64{room}, [][]complex64{room})
	of.begin(p.bank, 1)
	m := measurement{paths: []*paths{of}, orders: 1}
	p.sweep(tiles, job{measure: m})
	of.gather(p.sweeper, tiles, m, 0)
	return of.taps
}

// start takes up a period, and returns the energy of its mean channel.
func (p *plan) start(dst, src [][]complex64) float64 {
	p.begin(dst, src, p.statics)
	for _, list := range [2][]*paths{p.transmitters, p.terms} {
		for _, paths := range list {
			paths.begin(p.bank, len(src))
		}
	}
	whole := p.energy()
	p.floor, p.leaks, p.tones = rounding*whole, false, 0
	return whole
}
