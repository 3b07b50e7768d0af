package cancel

import (
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

const (
	// pulseReach is how many bins the matched pulse extends either side, at the default span.
	pulseReach = 48
	// mostTaps bounds a window, since Levinson's recursion takes their square.
	mostTaps = 2048
)

// shape is what the canceller needs to know of a waveform.
type shape struct {
	x []complex64 // one period, of unit norm
	// repeat is the least delay that changes x by a phase alone.
	repeat    int
	lattice   zak.Lattice
	onLattice bool
	// spacing is that of the pulses of a waveform that is silent in between, and else 1.
	// The strongest sample of each pulse lies at peak.
	spacing, peak int
	// window holds the delays that are looked at, and core those that are static beyond doubt.
	window, core zak.Span
	// folded marks the window's other delays that a lattice makes the same as moving cells of the core's.
	folded []bool
}

func newShape(g zak.Grid, w zak.Waveform, delays *zak.Span) (shape, error) {
	s := shape{x: simd.Aligned(g.Len()), spacing: 1}
	if err := w.Fill(s.x, g); err != nil {
		return shape{}, err
	}
	s.repeat = repeatOf(s.x)
	silent := 0
	for _, v := range s.x[:s.repeat] {
		if cx.Abs2(v)*float64(len(s.x)) < 0.01 {
			silent++
		}
	}
	if silent > s.repeat/4 {
		envelope := make([]complex64, s.repeat)
		simd.MulConj(envelope, s.x, s.x)
		s.spacing = repeatOf(envelope)
		for i := range s.spacing {
			if real(envelope[i]) > real(envelope[s.peak]) {
				s.peak = i
			}
		}
	}
	s.chooseDelays(g, w, delays)
	return s, nil
}

// repeats reports whether a period holds enough repeats to compare.
func (s shape) repeats() bool { return s.repeat*fewestPulses <= len(s.x) }

// repeatOf returns the least cyclic shift that changes x by a phase alone.
func repeatOf(x []complex64) int {
	energy, repeat := simd.Energy(x), len(x)
	for rest, factor := len(x), 2; rest > 1; factor++ {
		if factor*factor > rest {
			factor = rest
		}
		for ; rest%factor == 0; rest /= factor {
			shift := repeat / factor
			alike := simd.DotConj(x[shift:], x) + simd.DotConj(x[:shift], x[len(x)-shift:])
			if cmplx.Abs(alike) > energy*(1-1e-6) {
				repeat = shift
			}
		}
	}
	return repeat
}

// chooseDelays decides which delays are static. A lattice makes each far delay at zero Doppler
// the same as a near one that moves, and to fit it would leave a blind speed there.
func (s *shape) chooseDelays(g zak.Grid, w zak.Waveform, delays *zak.Span) {
	s.core = zak.Span{Min: -2, Max: g.M - 1}
	if delays != nil {
		s.core = zak.Span{Min: min(delays.Min, -2), Max: max(delays.Max, 2)}
	}
	lattice, err := w.Lattice(g)
	s.lattice, s.onLattice = lattice, err == nil
	limit := g.Len() / 4 // so that most of a period is left to tell the noise
	switch {
	case s.repeat <= min(limit, max(g.M, s.core.Len())): // Every delay is one of these, and none is a mover.
		before := min(pulseReach, s.repeat/4)
		s.window = zak.Span{Min: -before, Max: s.repeat - 1 - before}
		s.core = s.window
		return
	case !s.onLattice:
		s.core.Max, limit = max(s.core.Max, g.M-1), min(limit, mostTaps)
	case delays == nil:
		s.core.Max = max(2, clearDelays(g, lattice)*3/4) // short of where targets at zero range fold
	}
	limit = max(1, min(limit, s.repeat))
	s.window.Min = max(s.core.Min-pulseReach, -limit/4)
	s.window.Max = min(s.core.Max+max(pulseReach, min(s.core.Max, mostTaps/2)), s.window.Min+limit-1)
	if s.onLattice {
		s.markFolded(g, lattice)
	}
}

func (s *shape) markFolded(g zak.Grid, lattice zak.Lattice) {
	s.folded = make([]bool, s.window.Len())
	const sidelobes = 3 // bins of a target's pulse that count, beyond the core
	// An image has the grid's Dopplers, but fewer if a lattice point within the core's delays would alias them.
	half := g.N / 2
	for p := range lattice.Points(zak.Region{Delays: zak.Span{Min: 1, Max: s.core.Max}, Dopplers: zak.Span{Min: -g.N, Max: g.N}}) {
		half = min(half, max(p.Doppler, -p.Doppler)/2)
	}
	dopplers := zak.Span{Min: -half - 8*sidelobes, Max: half + 8*sidelobes} // Doppler sidelobes fall slowly
	reach := s.window.Len() + sidelobes
	for p := range lattice.Points(zak.Region{Delays: zak.Span{Min: -reach, Max: reach}, Dopplers: dopplers}) {
		for delay := s.core.Min + p.Delay - sidelobes; delay <= s.core.Max+p.Delay+sidelobes && p.Doppler != 0 && p.Delay != 0; delay++ {
			if s.window.Contains(delay) && !s.core.Contains(delay) {
				s.folded[delay-s.window.Min] = true
			}
		}
	}
}

// clearDelays returns the delays of the largest region, within the grid's own, that a lattice does not alias.
func clearDelays(g zak.Grid, lattice zak.Lattice) (delays int) {
	for cells, dopplers := 0, g.N; dopplers > 0; {
		p, aliases := lattice.Alias(zak.Region{Delays: zak.Span{Max: g.M - 1}, Dopplers: zak.Span{Max: dopplers - 1}})
		if !aliases {
			p = zak.Point{Delay: g.M}
		}
		if p.Delay*dopplers > cells {
			delays, cells = p.Delay, p.Delay*dopplers
		}
		dopplers = max(p.Doppler, -p.Doppler)
	}
	return delays
}

// level is a robust mean of powers that are exponentially distributed: their geometric mean, which is
// exp(−γ) times the true one. It reads logarithms from the bits of each number, to within 4 %.
type level struct {
	logs  uint64
	count uint64
}

func (l *level) add(power float32) {
	if power > 0 {
		l.logs, l.count = l.logs+uint64(math.Float32bits(power)), l.count+1
	}
}

func (l level) mean() float64 {
	const bias = 1.781 * 1.04
	if l.count == 0 {
		return 0
	}
	return bias * math.Exp2(float64(l.logs/l.count)/(1<<23)-127)
}
