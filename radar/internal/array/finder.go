package array

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/zakradar/zakradar/internal/dsp/cx"
)

// MaxSources is the most targets that are told apart within one cell.
const MaxSources = 4

const (
	// leastApart is the share of a source's wave that the others must leave unexplained, which two on a
	// uniform line reach at 0.3 of a beamwidth. Closer ones imitate any smooth error of the channels' gains.
	leastApart = 0.25
	// byChance is how often noise alone may fail a right fit, and errors of the channels pass for a source.
	byChance = 1e-3
	// settled is the energy, in units of the noise, under which a round of the search has found nothing better.
	settled   = 0.01
	maxRounds = 30
)

// Finder finds the plane waves in a cell's gains by deterministic maximum likelihood, with the alternating
// projection of Ziskind and Wax. A wave has a gain of its own in each period and each subarray.
// A Finder serves one goroutine.
type Finder struct {
	*Array
	wavelength float64
	repeat     float64 // the slope after which the pattern repeats, or +Inf

	scales   []float64    // the root of each pair's weight
	gains    []complex128 // scaled so, by period and pair
	left     []complex128 // what the basis leaves of them
	basis    [][]complex128
	steering []complex128
	turn     []complex128
	scan     []float64
	fits     [MaxSources + 1]fit // by the number of sources
	bars     map[[2]float64]float64
}

type fit struct {
	slopes [MaxSources]float64
	left   float64 // the energy that they leave
}

// NewFinder returns a finder that has no wavelength yet, and so gives no bearings.
func NewFinder(a *Array) *Finder {
	n := len(a.positions)
	return &Finder{Array: a, scales: make([]float64, n), steering: make([]complex128, n), turn: make([]complex128, n), bars: map[[2]float64]float64{}}
}

// SetWavelength sets that of the gains to come, in metres. Zero means unknown.
func (f *Finder) SetWavelength(wavelength float64) {
	if wavelength != f.wavelength && wavelength > 0 {
		f.repeat = f.gratingLobe(1-tie, 2/wavelength)
	}
	f.wavelength = wavelength
}

// tie is the share by which the heights of two lobes may differ through rounding alone.
const tie = 1e-9

// Wavelengths returns the aperture in wavelengths. It is zero if the array shows no bearing.
func (f *Finder) Wavelengths() float64 {
	if f.wavelength == 0 {
		return 0
	}
	return f.aperture / f.wavelength
}

// Azimuth returns that of a slope in degrees, or NaN if the array shows none.
func (f *Finder) Azimuth(slope float64) float64 {
	if f.Wavelengths() == 0 {
		return math.NaN()
	}
	return Azimuth(slope, f.wavelength)
}

// Doubt says how far gains can be trusted.
type Doubt struct {
	// Noise is the variance of a gain of weight 1, and PFA how often it may pass for one more source.
	Noise, PFA float64
	// Mismatch is the share of the strongest source's amplitude that errors of the channels may have.
	Mismatch float64
}

// Find returns the slopes of one source or more, valid until the next call. Gains are by period and
// pair, and weights are each pair's inverse noise power.
func (f *Finder) Find(gains []complex128, weights []float64, doubt Doubt) []float64 {
	for pair, w := range weights {
		f.scales[pair] = math.Sqrt(w)
	}
	f.gains = append(f.gains[:0], gains...)
	for i := range f.gains {
		f.gains[i] = cx.Scale(f.gains[i], f.scales[i%len(f.scales)])
	}
	f.fits[0], f.fits[1] = fit{left: f.project(nil)}, fit{}
	if f.Wavelengths() == 0 {
		return f.fits[1].slopes[:1]
	}
	periods := float64(len(gains) / len(weights))
	threshold := doubt.Noise * f.bar(periods*float64(len(f.subarrays)), doubt.PFA/float64(f.places))
	// A source has three real unknowns, and two more values must be left to check the fit by.
	count, most := 1, max(1, min((2*f.places-2)/3, MaxSources))
	for n := 1; n <= most && (n == 1 || f.fits[n-1].left > threshold); n++ {
		f.fit(n, doubt.Noise)
		if n > 1 && f.credible(n, periods, threshold, doubt) {
			count = n
		}
	}
	return f.fits[count].slopes[:count]
}

// bar returns the energy that n unit noise powers together exceed with some probability.
func (f *Finder) bar(n, probability float64) float64 {
	key := [2]float64{n, probability}
	if _, ok := f.bars[key]; !ok {
		f.bars[key] = mathext.GammaIncRegCompInv(n, probability)
	}
	return f.bars[key]
}

// credible reports whether the last of n sources passes the threshold, and is more than errors of the channels, which can be
// far above the noise. Either it stands out of what the fit leaves, by an F test; or it is too strong for such an error,
// and the fit leaves only noise. That holds for a second source alone: more can fit the phases of uncalibrated channels.
func (f *Finder) credible(n int, periods, threshold float64, doubt Doubt) bool {
	slopes, left, explained := f.fits[n].slopes, f.fits[n].left, f.fits[n-1].left-f.fits[n].left
	if explained <= threshold {
		return false
	}
	for i := range n {
		slopes[0], slopes[i] = slopes[i], slopes[0]
		if f.project(slopes[1:n]); f.apart(slopes[0]) < leastApart {
			return false
		}
	}
	spare := 0.0 // the complex values of one period that no gain is fitted to
	for _, s := range f.subarrays {
		spare += float64(max(len(s.pairs)-n, 0))
	}
	// Errors of the channels are the same in every period, and may be in every subarray. Each source could have gone anywhere.
	free := spare/float64(len(f.subarrays)) - float64(n)/2
	if free > 0 && explained > left*math.Expm1(-math.Log(byChance/float64(n*f.places))/free) {
		return true
	}
	return n == 2 && math.Sqrt(explained) > math.Sqrt(threshold)+doubt.Mismatch*math.Sqrt(f.fits[0].left-f.fits[1].left) &&
		left < doubt.Noise*f.bar(max(periods*spare-float64(n)/2, 1), byChance)
}

// fit adds a source to the fit of one fewer, and then moves each in turn to where it best explains what the others leave.
func (f *Finder) fit(n int, noise float64) {
	now := fit{f.fits[n-1].slopes, math.Inf(1)}
	for range maxRounds {
		before := now.left
		for range n {
			left := f.project(now.slopes[:n-1])
			slope, explained := f.search()
			copy(now.slopes[1:n], now.slopes[:n-1])
			now.slopes[0], now.left = slope, max(left-explained, 0)
		}
		if n == 1 || before-now.left < settled*max(noise, now.left/float64(len(f.gains))) {
			break
		}
	}
	f.fits[n] = now
}

// Separate returns the gain that one of some sources has in one period's gains, at position zero, by least
// squares. It is indexed by the received and the sent polarization, and follows Find, whose weights it takes.
func (f *Finder) Separate(gains []complex128, slopes []float64, source int) (matrix [2][2]complex128) {
	var others [MaxSources]float64
	f.gains = f.gains[:0]
	for pair, g := range gains {
		f.gains = append(f.gains, cx.Scale(g, f.scales[pair]))
	}
	f.project(append(append(others[:0], slopes[:source]...), slopes[source+1:]...))
	f.steer(slopes[source])
	for _, s := range slices.Backward(f.subarrays) { // of several with the same polarizations, the first stands
		if whole, own := f.own(s); own > dependent*whole {
			matrix[s.received][s.sent] = cx.Scale(s.dot(f.left, f.steering), 1/own)
		}
	}
	return matrix
}
