package cancel

import (
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
)

const (
	// white is the largest sidelobe that single precision leaves in the autocorrelation of a perfect sequence.
	white = 1e-6
	// loading keeps the equations of a band-limited reference solvable despite that rounding.
	loading = 4e-6
)

// toeplitz solves the normal equations of a run of delays, by Levinson's recursion.
type toeplitz struct {
	lags               []complex128 // the autocorrelation, or nil if the reference is white
	forward, old, taps []complex128
}

// newToeplitz takes an autocorrelation, and what to add at lag zero for its errors.
func newToeplitz(autocorrelation []complex64, errors float64) *toeplitz {
	n := len(autocorrelation)
	if !slices.ContainsFunc(autocorrelation[1:], func(r complex64) bool { return cx.Abs2(r) > white*white }) {
		return &toeplitz{}
	}
	t := &toeplitz{forward: make([]complex128, n), old: make([]complex128, n), taps: make([]complex128, n)}
	for _, r := range autocorrelation {
		t.lags = append(t.lags, complex128(r))
	}
	t.lags[0] = complex(real(t.lags[0])+errors, 0)
	return t
}

// solve replaces the correlations c by the least-squares taps. Unless explained is nil,
// it sets explained[i] to the energy that tap i explains beyond the taps before it.
func (t *toeplitz) solve(c []complex64, explained []float64) {
	if t.lags == nil {
		for i := range min(len(c), len(explained)) {
			explained[i] = cx.Abs2(c[i])
		}
		return
	}
	t.forward[0] = 1
	unpredicted := real(t.lags[0])
	for n := range c {
		var misfit, miss complex128
		for i := range n {
			misfit += t.lags[n-i] * t.forward[i]
			miss += t.lags[n-i] * t.taps[i]
		}
		if reflection := cx.Scale(misfit, -1/unpredicted); n > 0 {
			t.forward[n] = 0
			copy(t.old, t.forward[:n+1])
			for i := range n + 1 {
				t.forward[i] += reflection * cmplx.Conj(t.old[n-i])
			}
			unpredicted = max(unpredicted*(1-cx.Abs2(reflection)), loading)
		}
		step := cx.Scale(complex128(c[n])-miss, 1/unpredicted)
		t.taps[n] = 0
		for i := range n + 1 {
			t.taps[i] += step * cmplx.Conj(t.forward[n-i])
		}
		if explained != nil {
			explained[n] = cx.Abs2(step) * unpredicted
		}
	}
	for i := range c {
		c[i] = complex64(t.taps[i])
	}
}
