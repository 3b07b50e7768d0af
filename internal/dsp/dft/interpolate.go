package dft

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/zakradar/zakradar/internal/dsp/modular"
	"github.com/zakradar/zakradar/internal/dsp/simd"
)

// The ratios of lengths at which a Blend interpolates to within the rounding of single precision. Below
// the least, the taper grows steep and amplifies the rounding. Above the most, simd.BlendStarts is off centre.
const leastOversampling, mostOversampling = 1.42, 1.7

// A blender plans the interpolation of some bins from the first on, at least as many as a Blend makes. The last Blend may overlap the one before it.
type blender func(first, count int) []simd.Blend

// interpolate plans any length n as a non-uniform FFT of type 2. The samples, taken as lying around time zero,
// are tapered and padded to the stage's length, and each bin is interpolated from the nearest of that transform.
// It costs about half as much as the padded convolution of Rader or Bluestein. It plans all but that last step.
func (c *columnPlan) interpolate(n int, s *stage) blender {
	c.mixedRadix(s)
	m, padded := len(s.samples), c.samples
	kernel := newInterpolator(n, m)
	taps := make([]simd.Tap, c.size) // by row. The padding reads the panel's row of zeros
	c.samples = make([]int32, n)
	for i := range n {
		time := modular.Reduce(i+n/2, n) - n/2
		row := padded[modular.Reduce(time, m)]
		c.samples[i], taps[row] = row, simd.Tap{Offset: row * simd.Lanes, Weight: float32(kernel.taper(float64(time) / float64(m)))}
	}
	c.passes = gathering(c.passes, c.first, taps)

	spectrum := c.bins
	return func(first, count int) []simd.Blend {
		const outputs = len(simd.BlendStarts)
		blends, ratio := make([]simd.Blend, (count+outputs-1)/outputs), float64(m)/float64(n)
		for i := range blends {
			b, at := &blends[i], min(i*outputs, count-outputs)
			bin := (first + at) % n
			row := int(math.Round((float64(bin)+float64(outputs-1)/2)*ratio)) - len(b.In)/2
			for j := range b.In {
				b.In[j] = spectrum[modular.Reduce(row+j, m)] * simd.Lanes
			}
			for j, start := range simd.BlendStarts {
				kernel.weights(&b.Weights[j], float64(bin+j)*ratio-float64(row+start))
			}
			b.Out[0] = int32(at)
		}
		return blends
	}
}

// blendInPlace adds a pass that leaves all n bins in the panel.
func (c *columnPlan) blendInPlace(n int, blend blender) {
	const outputs = len(simd.BlendStarts)
	blends := blend(0, (n+outputs-1)/outputs*outputs)
	c.placeOutputs(blends)
	c.bins, c.passes = c.bins[:n], append(c.passes, simd.Pass{Blends: blends})
}

// placeOutputs puts each bin in a row that has just been read for the last time, and so is in the cache.
func (c *columnPlan) placeOutputs(blends []simd.Blend) {
	reads := make([]int, c.size)
	for i := range blends {
		for _, offset := range blends[i].In {
			reads[offset/simd.Lanes]++
		}
	}
	var free []int32
	c.bins = nil
	for i := range blends {
		for _, offset := range blends[i].In {
			if reads[offset/simd.Lanes]--; reads[offset/simd.Lanes] == 0 {
				free = append(free, offset/simd.Lanes)
			}
		}
		for j := range blends[i].Out {
			if len(free) == 0 {
				free, c.size = append(free, int32(c.size)), c.size+1
			}
			row := free[len(free)-1]
			free, c.bins, blends[i].Out[j] = free[:len(free)-1], append(c.bins, row), row*simd.Lanes
		}
	}
}

// interpolator pairs the Kaiser–Bessel taper with weights that are fitted to it by least squares.
// Times are fractions of the padded length, and places are in its bins.
type interpolator struct {
	beta  float64
	times [fitTimes]float64
	fit   mat.Dense // from the cosines and sines that a bin has at those times, to its weights
}

// fitTimes is how many times the fit is made at. Each gives two equations, and stands for its negative too.
const fitTimes = simd.BlendTaps

func newInterpolator(n, m int) *interpolator {
	edge := float64(n) / float64(2*m)
	k := &interpolator{beta: math.Pi * simd.BlendTaps * (1 - edge)}
	system, identity := mat.NewDense(2*fitTimes, simd.BlendTaps, nil), mat.NewDense(2*fitTimes, 2*fitTimes, nil)
	for i := range k.times {
		k.times[i] = edge * math.Cos(math.Pi*(float64(i)+0.5)/(2*fitTimes)) // Chebyshev's nodes keep the worst error near the least
		for tap := range simd.BlendTaps {
			sin, cos := math.Sincos(2 * math.Pi * k.times[i] * float64(tap))
			system.Set(2*i, tap, k.taper(k.times[i])*cos)
			system.Set(2*i+1, tap, k.taper(k.times[i])*sin)
		}
		identity.Set(2*i, 2*i, 1)
		identity.Set(2*i+1, 2*i+1, 1)
	}
	if err := k.fit.Solve(system, identity); err != nil {
		panic(err) // the system depends only on the ratio of the lengths, and is well conditioned at all that are used
	}
	return k
}

// taper is the reciprocal of the Kaiser–Bessel kernel's transform.
func (k *interpolator) taper(time float64) float64 {
	x := math.Pi * simd.BlendTaps * time
	r := math.Sqrt(k.beta*k.beta - x*x)
	return r / k.beta * math.Exp(k.beta-r)
}

// weights sets those that give the spectrum at a place, which counts from the first tap.
func (k *interpolator) weights(dst *[simd.BlendTaps]float32, place float64) {
	var wanted [2 * fitTimes]float64
	for i, time := range k.times {
		wanted[2*i+1], wanted[2*i] = math.Sincos(2 * math.Pi * time * place)
	}
	for tap := range dst {
		sum := 0.0
		for i, v := range k.fit.RawRowView(tap) {
			sum += v * wanted[i]
		}
		dst[tap] = float32(sum)
	}
}
