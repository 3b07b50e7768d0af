package zak

import (
	"errors"
	"fmt"
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/fft"
	"github.com/zakradar/zakradar/internal/dsp/modular"
)

// maxOversample is the limit on periodic-sinc oversampling.
const maxOversample = 64

// Interpolate returns one period at oversample points a sample, by periodic-sinc interpolation:
// the band-limited periodic signal through x. An even period's Nyquist bin is split between both signs.
func Interpolate(x []complex128, oversample int) ([]complex128, error) {
	if err := checkOversample(len(x), oversample); err != nil {
		return nil, err
	}
	if len(x) > MaxLen/oversample {
		return nil, fmt.Errorf("%d samples at %d× are over the limit of %d", len(x), oversample, MaxLen)
	}
	y := make([]complex128, len(x)*oversample)
	interpolatePhases(x, oversample, func(offset int, phase []complex128) {
		for i, v := range phase {
			y[i*oversample+offset] = v
		}
	})
	return y, nil
}

// PAPR returns the peak-to-average power ratio in dB of one period, interpolated as Interpolate does.
// An oversampling of 1 looks at the samples alone; 4 is the usual choice, and sees the peaks between them.
func PAPR(x []complex128, oversample int) (float64, error) {
	if err := checkOversample(len(x), oversample); err != nil {
		return 0, err
	}
	var peak, energy float64
	interpolatePhases(x, oversample, func(_ int, phase []complex128) {
		for _, v := range phase {
			power := cx.Abs2(v)
			peak, energy = max(peak, power), energy+power
		}
	})
	if !(energy > 0) || math.IsInf(energy, 0) {
		return 0, errors.New("a PAPR needs finite samples that are not all zero")
	}
	return max(0, 10*math.Log10(peak*float64(len(x))*float64(oversample)/energy)), nil
}

func checkOversample(n, oversample int) error {
	if n < 1 || n > MaxLen {
		return fmt.Errorf("a period has from 1 sample to the limit of %d, not %d", MaxLen, n)
	}
	if oversample < 1 || oversample > maxOversample {
		return fmt.Errorf("oversample = %d; choose from 1 to the limit of %d", oversample, maxOversample)
	}
	return nil
}

// interpolatePhases visits x advanced by offset/oversample of a sample, for each offset.
func interpolatePhases(x []complex128, oversample int, visit func(offset int, phase []complex128)) {
	visit(0, x)
	if oversample == 1 {
		return
	}
	n := len(x)
	plan, spectrum, phase := fft.New(n), make([]complex128, n), make([]complex128, n)
	for i, v := range x {
		spectrum[i] = v * complex(1/float64(n), 0)
	}
	plan.Forward(spectrum)
	for offset := 1; offset < oversample; offset++ {
		turn := 2 * math.Pi * float64(offset) / float64(oversample) / float64(n)
		for f, v := range spectrum {
			sin, cos := math.Sincos(turn * float64(modular.Centre(f, n)))
			if 2*f == n {
				sin = 0
			}
			phase[f] = v * complex(cos, sin)
		}
		plan.Backward(phase)
		visit(offset, phase)
	}
}
