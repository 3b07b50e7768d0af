// Package array finds bearings and scattering matrices from the gains that an echo has between
// each transmitter and each receiver.
//
// Every such pair is one antenna of a virtual array, at the sum of the two positions. Waves are
// plane and narrow in band: from an azimuth θ, a pair's phase is +2π·position·sin θ/λ. Directions are
// kept as the slope sin θ/λ, in cycles a metre.
package array

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
)

// Element is a valid radar.Element, which converts to it.
type Element struct {
	Position     float64
	Polarization string
	Gain         complex128
}

// Array is a virtual array. Its pairs are in order of transmitter, and then of receiver.
type Array struct {
	positions []float64
	subarrays []subarray
	aperture  float64 // the widest of a subarray
	places    int     // the most different positions in one
}

// subarray is the pairs whose gains differ by the steering alone: those of the same two
// polarizations. An element whose position is unknown is coherent with no other.
type subarray struct {
	pairs    []int
	received int // 0 for h or none, and 1 for v
	sent     int
}

// New returns the virtual array of at least one receiver and one transmitter.
func New(receivers, transmitters []Element) *Array {
	// side returns an element's polarization, its position, and what sets it apart if that is unknown.
	side := func(e Element, index int) (polarization int, position float64, apart int) {
		if e.Polarization == "v" {
			polarization = 1
		}
		if math.IsNaN(e.Position) {
			return polarization, 0, index + 1
		}
		return polarization, e.Position, 0
	}
	a, known := new(Array), map[[4]int]int{}
	for t, transmitter := range transmitters {
		for r, receiver := range receivers {
			sent, from, loneSender := side(transmitter, t)
			received, to, loneReceiver := side(receiver, r)
			key := [4]int{sent, received, loneSender, loneReceiver}
			if _, ok := known[key]; !ok {
				known[key], a.subarrays = len(a.subarrays), append(a.subarrays, subarray{received: received, sent: sent})
			}
			s := &a.subarrays[known[key]]
			s.pairs, a.positions = append(s.pairs, len(a.positions)), append(a.positions, from+to)
		}
	}
	for _, s := range a.subarrays {
		var at []float64
		for _, pair := range s.pairs {
			at = append(at, a.positions[pair])
		}
		slices.Sort(at)
		const rounding = 1e-9 // metres, of a sum of two positions
		at = slices.CompactFunc(at, func(p, q float64) bool { return math.Abs(p-q) < rounding })
		a.aperture, a.places = max(a.aperture, at[len(at)-1]-at[0]), max(a.places, len(at))
	}
	return a
}

// Aperture returns the longest baseline that shows a bearing, in metres. It is zero if none does.
func (a *Array) Aperture() float64 { return a.aperture }

// step returns the spacing of the slopes that a search tries. Half a step from a peak, the
// pattern of two antennas has cos²(π/8) of its power, and any other has more.
func (a *Array) step() float64 { return 1 / (4 * a.aperture) }

// nearPeak is a little less than that share.
const nearPeak = 0.8

// pattern returns the share of a wave's power that one from another slope can explain.
func (a *Array) pattern(slope float64) (share float64) {
	for _, s := range a.subarrays {
		var sum complex128
		for _, pair := range s.pairs {
			sum += cx.Phasor(slope * a.positions[pair])
		}
		share += cx.Abs2(sum) / float64(len(s.pairs)*len(a.positions))
	}
	return share
}

// gratingLobe returns the least slope, up to a limit, at which the pattern peaks at some share or more. Without one it is +Inf.
func (a *Array) gratingLobe(share, limit float64) float64 {
	if a.aperture == 0 {
		return math.Inf(1)
	}
	step := a.step()
	before, here := 1.0, a.pattern(step)
	for slope := step; slope < limit+step; slope += step {
		after := a.pattern(slope + step)
		if here >= before && here > after && here >= nearPeak*share {
			if at, height := climb(a.pattern, slope, step); height >= share && at <= limit {
				return at
			}
		}
		before, here = here, after
	}
	return math.Inf(1)
}

// Unambiguous returns the azimuth in degrees within which, on either side, no two bearings look alike.
func (a *Array) Unambiguous(wavelength float64) float64 {
	// With 0.9 of the power, the wrong lobe of four antennas wins once in 13 times at 10 dB each.
	const alike = 0.9
	return Azimuth(a.gratingLobe(alike, 2/wavelength)/2, wavelength)
}

// Azimuth returns the degrees from broadside of a slope.
func Azimuth(slope, wavelength float64) float64 {
	return math.Asin(max(-1, min(slope*wavelength, 1))) * 180 / math.Pi
}

// climb finds the peak of a smooth function within a step of x, by successive parabolic interpolation.
func climb(f func(float64) float64, x, step float64) (at, height float64) {
	height = f(x)
	for range 4 { // each round leaves under a tenth of the error before, and the last ones far less
		before, after := f(x-step), f(x+step)
		move := math.Copysign(step, after-before)
		if bend := 2*height - before - after; bend > math.Abs(after-before)/2 {
			move = step * (after - before) / (2 * bend)
		}
		if there := f(x + move); there > height {
			x, height = x+move, there
		}
		step /= 8
	}
	return x, height
}

// Powers returns the mean of the weighted powers of gains, by period and pair, for each two polarizations,
// and the mean of the weights. It needs no bearing, and so no calibration.
func (a *Array) Powers(gains []complex128, weights []float64) (powers, weight [2][2]float64) {
	var counts [2][2]float64
	for _, s := range a.subarrays {
		for _, pair := range s.pairs {
			for at := pair; at < len(gains) && weights[pair] > 0; at += len(weights) {
				n := &counts[s.received][s.sent]
				*n++
				powers[s.received][s.sent] += (weights[pair]*cx.Abs2(gains[at]) - powers[s.received][s.sent]) / *n
				weight[s.received][s.sent] += (weights[pair] - weight[s.received][s.sent]) / *n
			}
		}
	}
	return powers, weight
}
