package lock

import (
	"math"
	"math/cmplx"
	"slices"
	"sync"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/zak"
)

// reference is one waveform that the transmitter may send, with the shifts that it cannot tell from none.
type reference struct {
	index    int
	grid     zak.Grid
	waveform zak.Waveform
	lattice  zak.Lattice // zero if it has none
	comb     int         // the spacing of its non-zero samples
	// repeat is the shortest delay that changes it by a phase only, and so the modulus of its timing.
	repeat int
	// modulus is that of its Doppler: the least that, with some delay, changes it by a phase only.
	modulus int

	keep    bool        // whether the tables below are worth their memory
	samples []complex64 // as padded returns them
	filling sync.Mutex  // guards those
	surface surface
}

// newReferences takes valid waveforms.
func newReferences(g zak.Grid, waveforms []zak.Waveform) []*reference {
	const tableBudget = 1 << 23 // samples
	list := make([]*reference, len(waveforms))
	for i, w := range waveforms {
		r := &reference{grid: g, comb: 1, modulus: g.Len()}
		if lattice, err := w.Lattice(g); err == nil {
			u, v := lattice.Basis()
			r.lattice, r.comb, r.modulus = lattice, u.Delay, modular.GCD(u.Doppler, v.Doppler)
			r.repeat = g.Len() / r.modulus
		}
		r.index, r.waveform, r.keep = i, w, i <= tableBudget/g.Len()
		if !r.onLattice() {
			r.repeat = shortestRepeat(r.sequence())
		}
		list[i] = r
	}
	if g.Len() >= longPeriod {
		go list[0].padded() // while the first period is on its way
	}
	return list
}

// shortestRepeat returns the least delay that changes x, of unit norm, by a phase only.
func shortestRepeat(x []complex64) int {
	const rounding = 1e-5
	divisors := modular.Divisors(len(x))
	return divisors[slices.IndexFunc(divisors, func(d int) bool {
		return d == len(x) || cx.Abs2(simd.DotConj(x[d:], x)+simd.DotConj(x[:d], x[len(x)-d:])) > 1-rounding
	})]
}

func (r *reference) onLattice() bool { return r.lattice != zak.Lattice{} }

// padding is how far a waveform is continued on both sides, for the longest filter that draws it.
const padding = 32

// padded returns one period, and padding more samples before and after it.
func (r *reference) padded() []complex64 {
	r.filling.Lock()
	defer r.filling.Unlock()
	if r.samples != nil {
		return r.samples
	}
	n := r.grid.Len()
	x := simd.Aligned(n + 2*padding)
	_ = r.waveform.Fill(x[padding:][:n], r.grid) // The waveform is valid.
	copy(x[:padding], x[n:])
	copy(x[padding+n:], x[padding:])
	if r.keep {
		r.samples = x
	}
	return x
}

// sequence returns one period.
func (r *reference) sequence() []complex64 { return r.padded()[padding:][:r.grid.Len()] }

// cycles returns the phase, in cycles, by which a delay of whole repeats changes the waveform. That of a period is whole.
func (r *reference) cycles(delay int) float64 {
	x, repeats := r.sequence(), r.grid.Len()/r.repeat
	if delay == len(x) {
		return 0
	}
	turns := math.Round(cmplx.Phase(simd.DotConj(x[r.repeat:2*r.repeat], x)) / (2 * math.Pi) * float64(repeats))
	return float64(modular.Mul(int(turns), delay/r.repeat, repeats)) / float64(repeats)
}

// equivalent returns the shift along the lattice whose Doppler is nearest to the one given.
func (r *reference) equivalent(doppler float64) zak.Point {
	if l := r.modulus * int(math.Round(doppler/float64(r.modulus))); r.onLattice() {
		for p := range r.lattice.Points(zak.Region{Delays: zak.Span{Max: r.repeat - 1}, Dopplers: zak.Span{Min: l, Max: l}}) {
			return p
		}
	}
	return zak.Point{}
}

// follows reports whether a lies after b. A periodic waveform offers ways both forward and back, so it
// takes the shorter. Where Doppler says little, a mistake is likelier, and it asks for a clear lead.
func (r *reference) follows(a, b zak.Point) bool {
	m, n, k, l := r.grid.M, r.grid.N, b.Delay-a.Delay, b.Doppler-a.Doppler
	if !r.onLattice() {
		return modular.Centre(k, r.repeat) < 0
	}
	forward, back := math.Inf(1), math.Inf(1)
	for p := range r.lattice.Points(zak.Region{Delays: zak.Span{Min: k - m, Max: k + m}, Dopplers: zak.Span{Min: l - n, Max: l + n}}) {
		if way := math.Hypot(float64(p.Delay-k)/float64(m), float64(p.Doppler-l)/float64(n)); p.Delay > k {
			forward = min(forward, way)
		} else {
			back = min(back, way)
		}
	}
	return forward*(1+1/float64(r.modulus)) < back
}

// reconcile returns the shift along r's lattice that also lies at apart from a
// point of other's lattice, and that leaves the least Doppler. Two waveforms so fix
// the timing that each alone leaves open.
func (r *reference) reconcile(other *reference, apart zak.Point, doppler int) (shift zak.Point, found bool) {
	if !r.onLattice() || !other.onLattice() {
		return shift, false
	}
	period := r.grid.Len()
	all := zak.Region{
		Delays:   zak.Span{Max: period - 1},
		Dopplers: zak.Span{Min: -doppler - period/8, Max: -doppler + period/8},
	}
	least := period
	for p := range r.lattice.Points(all) {
		left := max(p.Doppler+doppler, -p.Doppler-doppler)
		if left < least && other.lattice.Contains(zak.Point{Delay: p.Delay + apart.Delay, Doppler: p.Doppler + apart.Doppler}) {
			shift, least, found = p, left, true
		}
	}
	return shift, found
}
