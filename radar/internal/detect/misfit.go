package detect

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/zakradar/zakradar/internal/dsp/cx"
	"github.com/zakradar/zakradar/internal/dsp/simd"
	"github.com/zakradar/zakradar/radar/internal/response"
)

// The drift and the ramp are bounded, or two echoes that lie close would pass for one.
const (
	clockDrift = 0.1   // bins a period, beyond what the echo's Doppler implies
	maxDrift   = 1.0   // bins a period, in all: beyond it the first-order fit leaves over a quarter of the echo
	maxRamp    = 0.015 // cycles a bin: a carrier offset of 3 % of the bandwidth
)

// mainLobe is the distance in widths that holds the main lobe and the first sidelobes of a pulse.
const mainLobe = 2.5

// misfit is what a fit has left of an echo's main lobe, as amplitudes beyond what noise explains.
type misfit struct {
	// along is the most that is left at the echo's Doppler in a nearby row: the mark of a wrong pulse.
	along float64
	// centre is the most that is left besides, in a cell next to the echo: the mark of an echo that changes.
	centre float64
}

// strongFrom is the energy, over chance, from which an echo leaves more than that if half of it is wrong.
const strongFrom = 4

// strong reports whether echo j of the last fit has so much.
func (f *fitter) strong(e response.Echo, j int, chance float64) bool {
	return cx.Abs2(e.Amplitude)*f.visible(j) >= strongFrom*chance
}

// refine follows fit. It updates the drift and the ramp of echo j, which some looks share, where they explain more
// energy than chance, and returns the energy of that change. Migration is the drift that a Doppler bin implies.
func (p *periodFitter) refine(looks []groupLook, j int, chance, migration float64) (change float64) {
	e, visible := &looks[0].echoes[j], p.pairs[0].visible(j)
	// At their limits the two move at most this share of an echo's energy: π²/36 of the drift's square, and a hundredth.
	driftLimit := min(clockDrift+1.5*migration*math.Abs(e.Doppler-float64(e.Lift)), maxDrift)
	if share := max(0.28*driftLimit*driftLimit, 0.01); energyOf(looks, j)*visible*share < chance || visible < 0.5 {
		return 0
	}
	for i := range looks {
		p.pairs[i].render(j, looks[i].echoes[j], response.ByDrift, response.ByRamp)
	}
	adjust := func(parameter float64, shape int, limit float64) float64 {
		var gradient, energy float64
		for i := range looks {
			f, amplitude := &p.pairs[i], looks[i].echoes[j].Amplitude
			gradient += real(simd.DotConj(f.left, f.shapes[j][shape]) * cmplx.Conj(amplitude))
			energy += cx.Abs2(amplitude) * simd.Energy(f.shapes[j][shape])
		}
		x := parameter + gradient/energy
		if !(x*x*energy > chance) || math.Abs(x) > limit {
			x = 0
		}
		for i := 0; i < len(looks) && x != parameter; i++ {
			simd.AddScaled(p.pairs[i].left, p.pairs[i].shapes[j][shape], complex64(cx.Scale(looks[i].echoes[j].Amplitude, parameter-x)))
		}
		change += (x - parameter) * (x - parameter) * energy
		return x
	}
	drift := adjust(e.Drift, response.ByDrift, driftLimit)
	ramp := adjust(e.Ramp, response.ByRamp, maxRamp)
	for i := range looks {
		looks[i].echoes[j].Drift, looks[i].echoes[j].Ramp = drift, ramp
	}
	return change
}

// cableSkew is how far, in bins, a channel's own delay may lie from that of the others. A target then
// stays within the resolution, and a second one in its cell cannot pull a look's fit over to itself.
const cableSkew = 0.5

// maxSkew adds the time that a wave takes from the middle of the array to its end.
func (d *Detector) maxSkew() float64 { return cableSkew + d.Migration*d.Finder.Wavelengths()/2 }

// skew follows fit. It gives echo j a delay of its own in each look, off the centre of them all, where
// that explains more energy than chance. It returns the energy of the change.
func (p *periodFitter) skew(looks []groupLook, j int, chance, limit float64) (change float64) {
	centre := centreOf(looks, j)
	for i := range looks {
		f, e := &p.pairs[i], &looks[i].echoes[j]
		shape, delay := f.shapes[j][response.ByDelay], centre
		energy := cx.Abs2(e.Amplitude) * simd.Energy(shape)
		if f.strong(*e, j, chance) && f.visible(j) >= 0.5 {
			if x := e.Delay - centre + real(simd.DotConj(f.left, shape)*cmplx.Conj(e.Amplitude))/energy; x*x*energy > chance {
				delay += max(-limit, min(x, limit))
			}
		}
		if step := delay - e.Delay; step != 0 {
			simd.AddScaled(f.left, shape, complex64(cx.Scale(e.Amplitude, -step)))
			e.Delay, change = delay, change+step*step*energy
		}
	}
	return change
}

// misfit measures what is left round echo j of the last fit, through the Doppler profile of its strongest row.
func (f *fitter) misfit(e response.Echo, j int, chance float64) misfit {
	if !f.strong(e, j, chance) {
		return misfit{}
	}
	width := f.patch.Dopplers.Len()
	var along, centre, highest float64
	delay, doppler := focus(e.Delay, e.Cell.Delay, f.width[0]), focus(e.Doppler, e.Cell.Doppler, f.width[1])
	column := int(math.Round(doppler)) - f.patch.Dopplers.Min
	value := f.shapes[j][response.Value]
	profile := value[:width]
	for row := range slices.Chunk(value, width) {
		if power := cx.Abs2(complex128(row[max(0, min(column, width-1))])); power > highest {
			profile, highest = row, power
		}
	}
	energy := simd.Energy(profile)
	for k := f.patch.Delays.Min; k <= f.patch.Delays.Max; k++ {
		distance, first := math.Abs(float64(k)-delay)/f.width[0], f.patch.Index(k, f.patch.Dopplers.Min)
		if distance > errorPlateau+0.5 {
			continue
		}
		product := simd.DotConj(f.left[first:][:width], profile)
		left := cx.Abs2(product)/energy - chance
		if distance > mainLobe { // out here another target is the likelier cause, and must not hide itself
			left /= 4
		}
		along = max(along, left)
		for i := max(column-1, 0); i <= min(column+1, width-1) && distance <= 1.5; i++ {
			if f.seen[first+i] != 0 {
				centre = max(centre, cx.Abs2(complex128(f.left[first+i])-cx.Scale(product, 1/energy)*complex128(profile[i]))-chance)
			}
		}
	}
	return misfit{along: math.Sqrt(along), centre: math.Sqrt(centre)}
}

// focus returns where on an axis an echo shows most: its place, or its cell if it lies beyond the image.
func focus(place float64, cell int, width float64) float64 {
	if math.Abs(place-float64(cell)) > roam*width {
		return float64(cell)
	}
	return place
}
