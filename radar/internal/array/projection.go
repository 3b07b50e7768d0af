package array

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/stream"
)

// The search for one wave in what the others leave: Gram-Schmidt projection, and a scan of the slopes.

// steer sets steering to the scaled gains of a unit wave.
func (f *Finder) steer(slope float64) {
	for pair, position := range f.positions {
		f.steering[pair] = cx.Scale(cx.Phasor(slope*position), f.scales[pair])
	}
}

// dot returns Σ a·conj(b) over a subarray.
func (s subarray) dot(a, b []complex128) (sum complex128) {
	for _, pair := range s.pairs {
		sum += a[pair] * cmplx.Conj(b[pair])
	}
	return sum
}

// remove takes out of x, within a subarray, its part along each vector of an orthonormal basis.
func (s subarray) remove(x []complex128, basis [][]complex128) {
	for _, b := range basis {
		part := s.dot(x, b)
		for _, pair := range s.pairs {
			x[pair] -= part * b[pair]
		}
	}
}

// dependent is the share of a wave under which what others leave of it is rounding.
const dependent = 1e-9

// project makes basis span some waves within each subarray, and returns the energy that they leave of the gains.
func (f *Finder) project(slopes []float64) (energy float64) {
	f.basis, _ = stream.Extend(f.basis[:0], len(slopes))
	for i, slope := range slopes {
		f.steer(slope)
		b := append(f.basis[i][:0], f.steering...)
		for _, s := range f.subarrays {
			s.remove(b, f.basis[:i])
			scale := 0.0
			if own := real(s.dot(b, b)); own > dependent*real(s.dot(f.steering, f.steering)) {
				scale = 1 / math.Sqrt(own)
			}
			for _, pair := range s.pairs {
				b[pair] = cx.Scale(b[pair], scale)
			}
		}
		f.basis[i] = b
	}
	f.left = append(f.left[:0], f.gains...)
	for period := range slices.Chunk(f.left, len(f.positions)) {
		for _, s := range f.subarrays {
			s.remove(period, f.basis)
			energy += real(s.dot(period, period))
		}
	}
	return energy
}

// own returns the energy of the steered wave in a subarray, and how much of it lies outside the basis.
func (f *Finder) own(s subarray) (whole, own float64) {
	for _, pair := range s.pairs {
		whole += f.scales[pair] * f.scales[pair]
	}
	own = whole
	for _, b := range f.basis {
		own -= cx.Abs2(s.dot(f.steering, b))
	}
	return whole, own
}

// apart returns the share of a wave that lies outside the basis.
func (f *Finder) apart(slope float64) float64 {
	f.steer(slope)
	var all, outside float64
	for _, s := range f.subarrays {
		whole, own := f.own(s)
		all, outside = all+whole, outside+own
	}
	return outside / all
}

// explained returns the energy that the steered wave explains of what the basis leaves.
func (f *Finder) explained() (energy float64) {
	for _, s := range f.subarrays {
		whole, own := f.own(s)
		for at := 0; at < len(f.left) && own > dependent*whole; at += len(f.positions) {
			energy += cx.Abs2(s.dot(f.left[at:], f.steering)) / own
		}
	}
	return energy
}

// search returns the slope that explains most, and that energy. Of lobes that tie it takes the one nearest broadside.
func (f *Finder) search() (slope, most float64) {
	limit := min(1/f.wavelength, f.repeat/2)
	half := int(math.Ceil(limit / f.step()))
	step := limit / float64(half)
	f.steer(-limit)
	for pair, position := range f.positions {
		f.turn[pair] = cx.Phasor(step * position)
	}
	f.scan = f.scan[:0]
	for range 2*half + 1 {
		f.scan = append(f.scan, f.explained())
		for pair, turn := range f.turn {
			f.steering[pair] *= turn
		}
	}
	at := func(slope float64) float64 {
		f.steer(slope)
		return f.explained()
	}
	bar := nearPeak * slices.Max(f.scan)
	for i, energy := range f.scan {
		if energy <= bar || i > 0 && f.scan[i-1] > energy || i < 2*half && f.scan[i+1] > energy {
			continue
		}
		peak, height := climb(at, float64(i-half)*step, step)
		if math.Abs(peak) > limit { // it is found again from the other end, or lies beyond endfire
			peak = math.Copysign(limit, peak)
			height = at(peak)
		}
		if height > most {
			slope, most = peak, height
		}
	}
	return slope, most
}
