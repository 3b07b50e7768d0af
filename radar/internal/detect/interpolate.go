package detect

import (
	"math"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/zak"
)

const (
	sideCells = 11 // that interpolate one place along an axis: they hold 96 % of a sinc
	places    = 5  // along an axis: every quarter of a bin, up to half a bin from a cell
)

func offsetOf(place int) float64 { return float64(place-places/2) / (places - 1) }

// kernel holds the taps for each place, and what each makes of the amplitude of white noise.
type kernel [places]struct {
	// The alternating ones are for Doppler, which counts its phase from the start of the period, not the middle.
	taps, alternating [sideCells]float32
	noise             float64
}

// The plain sinc is the filter matched to a target's Doppler, if there is no window. The tapered
// one is near to that of a pulse, and no frequency gains more than 4 % by it.
var plainSinc, taperedSinc = newKernel(math.Inf(1)), newKernel(sideCells + 0.5)

func newKernel(taper float64) *kernel {
	var all kernel
	for place := range all {
		for i := range sideCells {
			x := float64(i-sideCells/2) - offsetOf(place)
			tap := cx.Sinc(x) * math.Cos(math.Pi*x/taper)
			all[place].taps[i], all[place].alternating[i] = float32(tap), float32(tap)*float32(1-i%2*2)
			all[place].noise = math.Hypot(all[place].noise, tap)
		}
	}
	return &all
}

// subcells holds the powers round a cell, by delay and Doppler.
type subcells [places][places]float64

// best returns the most of the powers, and where that is from the cell.
func (s *subcells) best() (most float64, offset [2]float64) {
	for k, row := range s {
		for l, power := range row {
			if power > most {
				most, offset = power, [2]float64{offsetOf(k), offsetOf(l)}
			}
		}
	}
	return most, offset
}

// interpolate returns the powers at the places round a cell. Each is the output of the filter matched
// to its place, so noise has a cell's power there. Those that are to be tested never have more.
func (m *noiseMap) interpolate(cell zak.Point, tested bool) (powers subcells) {
	const reach = sideCells / 2
	patch := zak.Region{Delays: zak.Span{Min: cell.Delay - reach, Max: cell.Delay + reach}, Dopplers: zak.Span{Min: cell.Doppler - reach, Max: cell.Doppler + reach}}
	kernels := [2]*kernel{taperedSinc, taperedSinc}
	if m.lobes.White[1] {
		kernels[1] = plainSinc
	}
	gain := func(axis, place int) float64 {
		// The taper costs a response that fills the band as much as it does white noise. Peaks that
		// are only compared get that back under a sweep too, whose noise a test could not vouch for.
		if m.looks > 1 && tested && axis == 0 { // a sum's threshold is so sharp that noise must not gain, whatever filter has coloured it
			return 1 / max(1.04*math.Abs(2*offsetOf(place)), 1)
		}
		if m.lobes.White[axis] || !tested && m.lobes.Width[axis] < 1.1 {
			return 1 / kernels[axis][place].noise
		}
		return 1
	}
	var gains [2][places]float64
	for i := range 2 * places {
		gains[i/places][i%places] = gain(i/places, i%places)
	}
	cells := m.around[0][:]
	for _, flat := range m.residual {
		m.model.Plane.Cut(cells, m.around[1][:], flat, patch)
		for l := range places {
			var column [sideCells]complex64
			for k := range column {
				column[k] = weigh(cells[k*sideCells:], &kernels[1][l].alternating)
			}
			for k := range places {
				powers[k][l] += cx.Abs2(cx.Scale(complex128(weigh(column[:], &kernels[0][k].taps)), gains[0][k]*gains[1][l])) / float64(len(m.residual))
			}
		}
	}
	return powers
}

func weigh(x []complex64, taps *[sideCells]float32) complex64 {
	var re, im float32
	for i, v := range x[:sideCells] {
		re, im = re+taps[i]*real(v), im+taps[i]*imag(v)
	}
	return complex(re, im)
}
