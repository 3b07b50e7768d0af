package inspect

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/dft"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// Faults is what the first periods of a lock hold beside their near static echoes.
//
// Tones, the IQ image and drift are fitted and taken out of each period. The rest is compared between
// periods: what repeats is distortion, and what does not is noise. Phase noise turns the echoes, so it
// lies in quadrature with them, while the receiver's own noise lies equally in phase.
type Faults struct {
	Periods int
	// Noise is the power of the receiver's own, in a bin and so in an image cell. Leakage is the direct path's over it.
	Noise, Leakage float64
	// PhaseNoise is the RMS within a period, in radians. It is zero if it is under PhaseLimit, the least that would show.
	PhaseNoise, PhaseLimit float64
	// Image is the power of the IQ image over the signal's. It is zero if it is under ImageLimit, or NaN if it cannot show.
	Image, ImageLimit float64
	// Spurs are those within the band, in cycles a bin.
	Spurs []Spur
	// BurstShare is the share of the time that bursts take, and BurstPower their power then, over the noise.
	BurstShare, BurstPower float64
	Costs                  Costs

	echoMean      complex128 // of the static echoes in the first period, as they came
	meanScatter   float64    // the power that all else there adds to a mean
	phaseSpectrum []float64  // in rad² for a band of one cycle a bin, from −½ up
	response      []float64  // the power at each of delays, over the noise
	delays        zak.Span
}

// Costs say by how many decibels each fault alone raises the floor of the region's image.
type Costs struct {
	DC, Spurs, Image, Drift, PhaseNoise, Bursts, Distortion float64
	// All is for all of them together, and Moving for what the canceller leaves. Moving is NaN if it cannot run.
	All, Moving float64
}

// floor gathers what one fault adds to each cell of the image, over some periods.
type floor struct {
	imager  *zak.Imager
	cells   []float64
	periods int
}

// add adds the product of the images of a and b, which is a power if they are one.
func (f *floor) add(a, b []complex64, weight float64) {
	first, second := make([]complex64, len(f.cells)), make([]complex64, len(f.cells))
	f.imager.Image(first, a)
	f.imager.Image(second, b)
	for i, v := range first {
		f.cells[i] += weight * real(complex128(v)*cmplx.Conj(complex128(second[i])))
	}
}

// median returns the median cell, scaled so that white noise gives its power.
func (f *floor) median() float64 {
	n := float64(f.periods)
	return quantile(f.cells, 0.5) / (n - 1.0/3 + 0.02/n) // The divisor is the median of a sum of n exponentials.
}

// level returns the mean cell, with the highest tenth cut down to the next so that targets do not count.
// A median would miss a fault that fills every fourth cell, as a chirp's IQ image can. In a product of
// two periods a moving target can be negative, so what is negative in the lowest tenth is cut likewise.
func (f *floor) level() float64 {
	n, least, ceiling := float64(f.periods), min(0, quantile(f.cells, 0.1)), quantile(f.cells, 0.9)
	var sum float64
	for _, cell := range f.cells {
		sum += max(least, min(cell, ceiling))
	}
	return max(0, sum/float64(len(f.cells))/(n-0.047*math.Sqrt(n)-0.053)) // The divisor is what noise gives.
}

// analysis is the measuring of faults under way.
type analysis struct {
	Faults
	link   *Link
	echoes *nearEchoes
	plan   *dft.FFT
	// For each period, its static echoes and what no fit has explained.
	static, rest [][]complex64

	dc, spurs, image, drift, phase, bursts, distortion, all, moving, noise floor
}

func measureFaults(link *Link, region zak.Region) (*Faults, error) {
	g, w := link.config.Grid, link.config.Waveforms[link.kept[0].Waveform]
	a := &analysis{Faults: Faults{Periods: len(link.kept)}, link: link, plan: dft.NewFFT(g.Len())}
	imager, err := zak.NewImager(g, w, region, "")
	if err != nil {
		return nil, err
	}
	for _, f := range []*floor{&a.dc, &a.spurs, &a.image, &a.drift, &a.phase, &a.bursts, &a.distortion, &a.all, &a.moving} {
		*f = floor{imager, make([]float64, region.Cells()), a.Periods}
	}
	// The noise is measured on cells enough for a tenth of a decibel, however small the region.
	wide := zak.Region{Delays: zak.Span{Max: 63}, Dopplers: zak.Span{Min: -32, Max: 31}}
	if imager, err = zak.NewImager(g, w, wide, ""); err != nil {
		return nil, err
	}
	a.noise = floor{imager, make([]float64, wide.Cells()), a.Periods}
	if a.echoes, err = newNearEchoes(g, w); err != nil {
		return nil, err
	}
	for _, p := range link.kept {
		a.fit(p)
	}
	a.compare()
	a.profile()

	cost := func(f floor) float64 { return units.Decibels(1 + f.level()/a.Noise) }
	total := func(f floor) float64 { return units.Decibels(max(1, f.level()/a.Noise)) }
	a.Costs = Costs{
		DC: cost(a.dc), Spurs: cost(a.spurs), Image: cost(a.image), Drift: cost(a.drift), PhaseNoise: cost(a.phase),
		Bursts: cost(a.bursts), Distortion: cost(a.distortion), All: total(a.all), Moving: math.NaN(),
	}
	if a.cancel(region) == nil {
		a.Costs.Moving = total(a.moving)
	}
	for i := range a.Spurs {
		a.Spurs[i].Power /= a.Noise
	}
	// Echoes that beat with each other have brief peaks too, which add less than a twentieth to the noise.
	if a.BurstPower /= a.Noise; a.BurstPower*a.BurstShare < 0.05 {
		a.BurstShare, a.BurstPower = 0, 0
	}
	a.Leakage /= a.Noise
	// Each of the image's two fits also takes one cell's worth of all else. Five times that is no chance.
	if a.ImageLimit *= 2 * 5; a.Image < a.ImageLimit {
		a.Image, a.Costs.Image = 0, 0
	}
	return &a.Faults, nil
}

// fit takes out of a period all that has a known shape.
func (a *analysis) fit(p period) {
	y, n := slices.Clone(p.samples), len(p.samples)
	static := a.echoes.take(y)
	a.all.add(y, y, 1)
	a.Leakage += cx.Abs2(p.Gain) / float64(a.Periods)
	if clock, _ := a.link.ClockError(); math.Abs(clock)*float64(n) > 1e-3 { // Less is lost in the timing's own error.
		drift := a.echoes.takeDrift(y)
		a.drift.add(drift, drift, 1)
	}
	image, ratio, ok := a.echoes.takeImage(y, static, p.Doppler)
	if !ok {
		ratio = math.NaN()
	}
	a.image.add(image, image, 1)
	a.Image += ratio / float64(a.Periods)
	a.ImageLimit += simd.Energy(y) / float64(n) / simd.Energy(static) / float64(a.Periods)

	dc, spurs := make([]complex64, n), make([]complex64, n)
	takeTones(y, a.plan, func(t tone) []complex64 {
		// The transmitter's carrier leak has the offset, which has been removed, and the receiver's DC has not.
		if min(math.Abs(t.frequency), math.Abs(t.frequency+p.Doppler)) < 3 { // Two so close pull each other aside.
			return dc
		}
		frequency := (t.frequency + p.Doppler) / float64(n)
		if !slices.ContainsFunc(a.Spurs, func(s Spur) bool { return math.Abs(s.Frequency-frequency)*float64(n) < 4 }) {
			a.Spurs = append(a.Spurs, Spur{frequency, t.power})
		}
		return spurs
	})
	simd.AddScaled(static, a.echoes.take(y), 1) // what the first fit took of the tones
	a.dc.add(dc, dc, 1)
	a.spurs.add(spurs, spurs, 1)
	a.static, a.rest = append(a.static, static), append(a.rest, y)
}

// profile describes the static echoes of the first period.
func (a *analysis) profile() {
	p, n := a.link.kept[0], float64(len(a.static[0]))
	for i, v := range a.static[0] {
		a.echoMean += complex128(v) * cx.Phasor(p.Doppler*(float64(i)/n-0.5))
	}
	a.echoMean *= cmplx.Rect(1/n, cmplx.Phase(p.Gain))
	// Echoes may have all their power in as few lines as the waveform has.
	a.meanScatter = simd.Energy(a.rest[0]) / n / float64(a.link.First.LatencyModulus)
	a.delays = a.echoes.delays
	for delay := a.delays.Min; delay <= a.delays.Max; delay++ {
		a.response = append(a.response, cx.Abs2(simd.DotConj(a.static[0], a.echoes.copyAt(delay)))/a.Noise)
	}
}

// cancel measures what the canceller leaves.
func (a *analysis) cancel(region zak.Region) error {
	c := a.link.config
	canceller, err := radar.NewCanceller(radar.CancellerConfig{Grid: c.Grid, Waveforms: c.Waveforms, Pulse: c.Pulse, Delays: &region.Delays})
	if err != nil {
		return err
	}
	left := make([]complex64, c.Grid.Len())
	for _, p := range a.link.kept {
		if _, err := canceller.Cancel(left, p.samples, p.SyncPeriod); err != nil {
			return err
		}
		a.moving.add(left, left, 1)
	}
	return nil
}
