package stream

import (
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// Mixer multiplies samples by a tone. The zero value is ready.
type Mixer struct {
	frequency float64 // of the table
	table     [512]complex64
}

// Mix sets dst[i] = gain·exp(j2π·frequency·i)·src[i], with frequency in cycles a sample.
func (m *Mixer) Mix(dst, src []complex64, gain complex128, frequency float64) {
	m.MixLess(dst, src, 0, gain, frequency)
}

// MixLess is Mix of src less a constant.
func (m *Mixer) MixLess(dst, src []complex64, constant, gain complex128, frequency float64) {
	if frequency == 0 && constant == 0 {
		simd.Scale(dst, src, complex64(gain))
		return
	}
	if frequency != m.frequency || m.table[0] == 0 {
		m.frequency = frequency
		m.tabulate()
	}
	step := cx.Phasor(frequency * float64(len(m.table)))
	for i := 0; i < len(dst); i += len(m.table) {
		out := dst[i:min(i+len(m.table), len(dst))]
		if simd.MulScale(out, src[i:], m.table[:], complex64(gain)); constant != 0 {
			simd.AddScaled(out, m.table[:], complex64(-constant*gain))
		}
		gain *= step
	}
}

// tabulate takes each row of the table as the first times one phasor, so that a change of frequency costs little.
func (m *Mixer) tabulate() {
	const row = 32
	z, step := complex(1, 0), cx.Phasor(m.frequency)
	for i := range row {
		m.table[i], z = complex64(z), z*step
	}
	for at, leap := row, z; at < len(m.table); at, z = at+row, z*leap {
		simd.Scale(m.table[at:][:row], m.table[:], complex64(z))
	}
}
