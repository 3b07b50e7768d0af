package cancel

import (
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/response"
	"github.com/zakradar/zakradar/zak"
)

const (
	// significant is the energy, over the noise, from which a tap is fitted. Noise reaches
	// it in one tap of 20,000, and a tap that is left stays under a detector's threshold.
	significant = 10
	// gap is how many taps in a row may be insignificant within the tail of a pulse or a reverberation.
	gap = 6
	// rounding is the noise that single precision adds to a tap, as a share of the period's energy.
	rounding = 1e-13
)

// paths fits delayed copies of a reference to a period, by least squares. It fits one run of delays: from
// the first to the last that is significant, among those that can be static. All channels share that run, so
// that each loses the same part of a slow target. Taps are stored order by order, a row of delays for each channel.
type paths struct {
	reference
	window   zak.Span
	core     zak.Span // the delays that count as static whatever lies beside them
	folded   []bool   // whether each delay is also a moving cell of the image, if any is
	orders   int      // that are planned
	period   int
	equation *toeplitz
	pulse    *response.Direct // made when it is first needed
	// source is nil, or the static returns of which these paths are the distortion, if a target can look like that.
	source *paths

	// The rest belongs to the period in hand.
	channels    int
	direct      []complex64 // the pulse of the direct path, if a lattice folds any delay
	directGains []complex128
	lags        []complex64 // of each piece: the mean and the tilt, in each channel
	taps        []complex64 // the correlations, as they were last measured
	// Of that measure: each channel's energy and noise in a tap, the least noise, and the period over the samples taken.
	energy, noise     []float64
	floor, sparseness float64
	run               span        // of the last fit
	fitted            []complex64 // the correlations that it explains
	solved            []complex64 // and its gains
	// static adds up the gains of the static fits, and owed those that the sample alone has had.
	static, owed []complex64
	// removed adds up the correlations that fits of clutter have explained, and seen is that and what was left.
	removed, seen []complex64

	reversed       []complex64
	explained, sum []float64
}

func newPaths(b *bank, fill source, window, core zak.Span, orders int) *paths {
	n := window.Len()
	return &paths{
		reference: reference{fill: fill, scale: 1, spectra: make([][]complex64, len(b.segments))}, window: window, core: core, orders: orders, period: b.period,
		equation: &toeplitz{}, reversed: make([]complex64, n), explained: make([]float64, n), sum: make([]float64, n),
	}
}

// zeros returns n zeros, in the memory of x if that has room.
func zeros[T any](x []T, n int) []T {
	x = slices.Grow(x[:0], n)[:n]
	clear(x)
	return x
}

// begin forgets the last period.
func (p *paths) begin(b *bank, channels int) {
	n := channels * p.window.Len()
	p.channels, p.run, p.noise, p.direct = channels, span{}, zeros(p.noise, channels), p.direct[:0]
	if !b.folds() {
		p.lags = slices.Grow(p.lags[:0], 2*len(b.lines)*n)[:2*len(b.lines)*n]
	}
	p.static, p.owed, p.removed = zeros(p.static, n), zeros(p.owed, n), zeros(p.removed, p.orders*n)
}

// row returns one order of one channel.
func (p *paths) row(taps []complex64, order, channel int) []complex64 {
	return taps[(order*p.channels+channel)*p.window.Len():][:p.window.Len()]
}

func (p *paths) lagsOf(piece, part, channel int) []complex64 {
	return p.row(p.lags, 2*piece+part, channel)
}

// ordersIn returns how many orders some taps hold.
func (p *paths) ordersIn(taps []complex64) int { return len(taps) / p.channels / p.window.Len() }

// findNoise sets that of a tap in each channel, from the energy that the first orders do not explain.
// That difference is good to single precision for one order, and to a few per cent for several, which are not quite orthogonal.
func (p *paths) findNoise(orders int) {
	for channel, energy := range p.energy {
		rest, least := energy, 3e-7*energy
		if orders > 1 {
			least = 0.03 * energy
		}
		// On a part of the period the delays are not orthogonal either, and each tap is in the noise of the others.
		for order := 0; order < orders && p.sparseness == 1; order++ {
			p.equation.solve(p.reversed[:copy(p.reversed, p.row(p.taps, order, channel))], p.explained)
			for _, e := range p.explained {
				rest -= e
			}
		}
		p.noise[channel] = max(p.floor, max(rest, least)*p.sparseness/float64(max(p.period-orders*p.window.Len(), p.period/4)))
	}
}

// solve fits the first orders that were measured, and reports whether any tap is significant.
// If it widens, the run takes in that of the last fit, whose errors it must undo.
func (p *paths) solve(orders int, widen bool) bool {
	p.findNoise(orders)
	rows, near := orders*p.channels*p.window.Len(), p.slide(orders)
	if p.fitted = append(p.fitted[:0], p.taps[:rows]...); near.len() > 0 {
		p.fitted = append(p.fitted, p.taps[rows:][:rows/orders]...)
		for row := range slices.Chunk(p.fitted[rows:], p.window.Len()) {
			clear(row[:near.start])
			clear(row[near.end:])
		}
		orders++
	}
	p.spareTargets(orders)
	p.spareLookalikes()
	var run span
	if last := p.lastTap(p.window.Len(), false); last >= 0 {
		run = span{last - max(0, p.lastTap(last+1, true)), last + 1}
	}
	if run = p.addTail(run); run.len() == 0 {
		return false
	}
	if widen && p.run.len() > 0 {
		run = span{min(run.start, p.run.start), max(run.end, p.run.end)}
	}
	p.run, p.solved = run, zeros(p.solved, len(p.fitted))
	for at := 0; at < len(p.fitted); at += p.window.Len() {
		row, gains := p.fitted[at:][:p.window.Len()], run.of(p.solved[at:])
		clear(row[:run.start])
		clear(row[run.end:])
		copy(gains, run.of(row))
		p.equation.solve(gains, nil)
	}
	return true
}

// lastTap takes the first n taps in order, or in reverse, and returns the place in that
// order of the last that adds something to those before it, or −1.
func (p *paths) lastTap(n int, reverse bool) int {
	sum := p.sum[:n]
	clear(sum)
	for row := range len(p.fitted) / p.window.Len() {
		c := p.reversed[:copy(p.reversed, p.fitted[row*p.window.Len():][:n])]
		if reverse { // The reversed equations are the conjugate ones.
			slices.Reverse(c)
			simd.Conj(c, c)
		}
		p.equation.solve(c, p.explained)
		for i := range sum {
			sum[i] = max(sum[i], p.explained[i]/p.noise[row%p.channels])
		}
	}
	edge, zero := p.core.Max-p.window.Min, -p.window.Min
	if reverse {
		edge, zero = n-1-(p.core.Min-p.window.Min), n-1-zero
	}
	// Beyond the core, a tap that stands alone may be a target that the waveform's lattice has folded there.
	last, peak := -1, slices.Max(sum)
	for i, energy := range sum {
		if energy > significant && (i <= edge || last >= 0 && i-last <= gap || i-zero <= pulseReach && energy < peak*tail(i-zero)) {
			last = i
		}
	}
	return last
}
