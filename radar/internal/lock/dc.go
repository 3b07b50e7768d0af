package lock

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// measureDC finds each channel's DC offset in the path's period, for which the
// measured one gave the reading r. It reports whether all are finite.
func (l *Lock) measureDC(r reading) bool {
	e := l.estimator
	for k := range l.channels {
		in, own := &l.channels[k], r
		y, _ := in.window(l.path.start)
		if in != l.in {
			if own = e.level(e.project(y, 0, len(y))); math.IsNaN(own.snr()) && !simd.Finite(y) {
				return false
			}
		}
		in.dc = e.dc(own, in.dc != 0)
	}
	return true
}

// dc returns the receiver's DC offset in the period that gave the reading r. It is zero unless the offset
// stands out from what echoes add to the mean. If it did so in the last period, a quarter as much will do:
// whatever learns the static echoes downstream must not see it come and go.
func (e *estimator) dc(r reading, before bool) complex128 {
	standOut := 8.0 // Noise and echoes pass this in one period in e⁸ = 3000.
	// The waveform has as many spectral lines as its repeat, and an echo puts about one line's energy at DC.
	period := float64(e.samples)
	share := max(1/float64(e.reference.repeat), cx.Abs2(e.sum)/e.energy/period)
	if standOut*share >= 1 {
		return 0
	}
	if before {
		standOut /= 4
	}
	// Least squares for a constant beside the template.
	rest, weight := r.sum-r.gain*e.sum, period-cx.Abs2(e.sum)/e.energy
	if cx.Abs2(rest)/weight <= standOut*share*r.noise*period {
		return 0
	}
	return cx.Scale(rest, 1/weight)
}
