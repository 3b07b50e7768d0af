package lock

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// bandCentre returns where the band's edges say that its centre lies, in cycles a sample from r's Doppler,
// for the period y. It is zero unless that clearly explains the misfit there, which an echo close by does not.
//
// Shifts along the lattice are equivalent for echoes on the grid only. The response of an echo between bins
// covers several delays, and a band that is off centre by f turns its phase by 2πf from one to the next. So of
// the equivalent locks, the one that centres the band leaves the echoes in the shape that a detector expects.
func (e *estimator) bandCentre(y []complex64, r reading) float64 {
	const reach = 4
	var cells [2][2*reach + 1]complex128
	newPass(func(half int) {
		with := e.shapers[half]
		for from, to := range pieces(halfOf(len(y), half)) {
			e.turn(&with.mixer, with.piece[:to-from], y[from:], from, -r.doppler)
			for i := range cells[half] {
				cells[half][i] += simd.DotConj(with.piece[:to-from], e.padded[from+e.reach+reach-i:])
			}
		}
	}).run(len(y))

	// Each cell should be h·exp(j(phase + 2πf·t)): fit a line to the imaginary parts.
	var hh, ht, tt, hc, tc, cc float64
	for k := -reach; k <= reach; k++ {
		t := float64(k) - r.delay
		h, c := e.pulse.Matched(t), imag((cells[0][reach+k]+cells[1][reach+k])/r.gain)
		hh, ht, tt = hh+h*h, ht+h*h*t, tt+h*h*t*t
		hc, tc, cc = hc+h*c, tc+h*t*c, cc+c*c
	}
	tt, tc, cc = tt-ht*ht/hh, tc-ht*hc/hh, cc-hc*hc/hh
	// This is an F-test with 1 and 7 degrees of freedom, which noise or clutter passes once in ten
	// thousand times. A path within a tenth of a bin of the grid has too little in other delays to tell.
	if explained := tc * tc / tt; tt > 0.01 && explained > 8*(cc-explained) {
		return tc / tt / (2 * math.Pi)
	}
	return 0
}
