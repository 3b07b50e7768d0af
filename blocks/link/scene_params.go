package link

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/runtime/block"
)

type targetParams struct {
	Range      *float64    `param:"range" unit:"m" range:"[0, )" doc:"Where the target starts."`
	Velocity   *float64    `param:"velocity" unit:"m/s" doc:"Its range rate: positive recedes."`
	DelayBin   *float64    `param:"delay_bin" doc:"Instead of range. It may lie between bins."`
	DopplerBin *float64    `param:"doppler_bin" doc:"Instead of velocity: positive approaches."`
	SNR        *float64    `param:"snr_db" unit:"dB" range:"[-200, 200]" doc:"Its SNR in one period's image; 30 if no level is given."`
	Gain       *complex128 `param:"gain" doc:"Instead of snr_db: the amplitude of its echo."`
	RCS        *float64    `param:"rcs" range:"(0, )" doc:"Instead of snr_db: its radar cross-section in m². The level then follows the radar equation, or with one_way that of Friis, in which the value has no part."`
	Phase      float64     `param:"phase_deg" unit:"deg" doc:"Turns its echo, in degrees."`
	Moving     *bool       `param:"moving" doc:"Whether its range changes. By default it does if velocity, vx or vy is given, and not with doppler_bin."`
	Orbit      float64     `param:"orbit" unit:"s" range:"(0, )" doc:"Makes a moving target circle in this time, so that its velocity swings between plus and minus the one given."`
	Swerling   int         `param:"swerling" range:"[0, 4]" doc:"Its fluctuation model; 0 is steady."`
	Scan       int         `param:"scan" range:"[1, )" doc:"For how many periods Swerling 1 and 3 hold their level; 1 if absent."`

	planeParams
	Scattering *[2][2]complex128 `param:"scattering" doc:"[[hh, hv], [vh, vv]]: its gain times these, into each received polarization (the row) from each sent one. By default a sphere's, [[1, 0], [0, 1]]."`

	Body   string       `param:"body" choices:"point,walker,drone" doc:"A walker has limbs and a drone rotors, with their defaults. They add to the level given, which is the body's."`
	Limbs  *limbParams  `param:"limbs" doc:"Six limbs that swing as it goes, between rest and twice its speed."`
	Rotors *rotorParams `param:"rotors" doc:"Rotors seen edge on, with a scatterer at each blade's tip."`
}

type limbParams struct {
	Stride float64  `param:"stride" unit:"m" range:"[0.01, 100]" doc:"The distance of two steps; 1.4 m if absent."`
	Level  *float64 `param:"level_db" unit:"dB" range:"[-100, 30]" doc:"The power of all limbs over the body's; −5 dB if absent."`
}

type rotorParams struct {
	Count  int      `param:"count" range:"[1, 8]" doc:"4 if absent."`
	Blades int      `param:"blades" range:"[1, 8]" doc:"Of each rotor; 2 if absent."`
	Radius float64  `param:"radius" unit:"m" range:"(0, 100]" doc:"12 cm if absent."`
	Rate   float64  `param:"rate" unit:"Hz" range:"(0, )" doc:"Turns a second; 100 if absent. Several rotors differ from it by up to 5 %."`
	Level  *float64 `param:"level_db" unit:"dB" range:"[-100, 30]" doc:"The power of all blades over the body's; −10 dB if absent."`
}

type clutterParams struct {
	SNR      float64     `param:"snr_db" default:"30" unit:"dB" range:"[-200, 200]" doc:"The mean SNR of one delay bin's clutter."`
	Ranges   *[2]float64 `param:"ranges" unit:"m" doc:"Its near and far ends."`
	Delays   *[2]float64 `param:"delays" doc:"Instead of ranges, in bins; 0 to M−1 if neither is given."`
	Spread   float64     `param:"spread" unit:"m/s" range:"[0, )" doc:"The RMS velocity of what the wind moves, such as 0.1 m/s for trees. Without it the clutter is static."`
	Blown    float64     `param:"blown_db" default:"-10" unit:"dB" range:"[-100, 0]" doc:"With spread, the share of the power that moves."`
	Azimuths *[2]float64 `param:"azimuths_deg" unit:"deg" range:"[-90, 90]" doc:"The sector that it fills; −90 to 90 degrees if absent."`
}

// converter turns parameters into bins, and collects the mistakes it meets.
type converter struct {
	setup radar.Setup
	errs  []error
}

func (c *converter) fail(param, format string, args ...any) {
	c.errs = append(c.errs, block.Errorf(param, format, args...))
}

func (c *converter) err() error { return errors.Join(c.errs...) }

// needs reports whether the bandwidth is known, and the carrier if param needs that too.
func (c *converter) needs(param string, carrier bool) bool {
	switch {
	case c.setup.Bandwidth == 0:
		c.fail(param, "needs the bandwidth; give it in the radar section")
	case carrier && c.setup.Carrier == 0:
		c.fail(param, "needs the carrier; give it in the radar section")
	default:
		return true
	}
	return false
}

// either returns in bins what may be given in physical units, as param, or in bins, as other.
func (c *converter) either(param string, physical *float64, other string, bins *float64, carrier bool, convert func(float64) float64) float64 {
	switch {
	case physical != nil && bins != nil:
		c.fail(param, "give either this or %s, not both", other)
	case bins != nil:
		return *bins
	case physical != nil && c.needs(param, carrier):
		return convert(*physical)
	}
	return 0
}

// latency returns in bins what the parameters latency and latency_bins say.
func (c *converter) latency(seconds, bins *float64) float64 {
	const limit = 1 << 26
	latency := c.either("latency", seconds, "latency_bins", bins, false, func(s float64) float64 { return s * c.setup.Bandwidth })
	if seconds != nil && math.Abs(latency) > limit {
		c.fail("latency", "%g s is over the limit of %d bins; give a unit, or use latency_bins", *seconds, limit)
		return 0
	}
	return latency
}

// carrierOffset returns the parameter carrier_offset in Doppler bins.
func (c *converter) carrierOffset(hertz float64) float64 {
	if hertz == 0 || !c.needs("carrier_offset", false) {
		return 0
	}
	return hertz * c.setup.Period()
}

func (c *converter) target(i int, p targetParams, noise float64, budget radar.LinkBudget) radar.Target {
	at := fmt.Sprintf("targets[%d]", i)
	t := c.place(at, p)
	t.Orbit, t.Swerling, t.Scan, t.Scattering = p.Orbit, p.Swerling, p.Scan, c.scattering(at+".scattering", p.Scattering)
	switch {
	case p.SNR != nil && p.Gain != nil, p.RCS != nil && (p.SNR != nil || p.Gain != nil):
		c.fail(at, "give only one of snr_db, gain and rcs")
	case p.Gain != nil:
		t.Gain = *p.Gain
	case p.SNR != nil:
		t.Gain = amplitude(ratio(*p.SNR) * noise)
	case p.RCS == nil:
		t.Gain = amplitude(ratio(30) * noise)
	case c.needs(at+".rcs", true):
		metres := c.setup.Range(cmp.Or(max(t.Delay, 0), 1)) // At zero range the level is that of the first bin.
		t.Gain, t.Spreading = amplitude(budget.SNR(c.setup, *p.RCS, metres)*noise), true
	}
	t.Gain *= cmplx.Rect(1, p.Phase*math.Pi/180)
	if p.Limbs != nil || p.Body == "walker" {
		l := given(p.Limbs, limbParams{})
		t.Stride, t.LimbPower = cmp.Or(l.Stride, 1.4), ratio(given(l.Level, -5))
	}
	if p.Rotors != nil || p.Body == "drone" {
		r := given(p.Rotors, rotorParams{})
		t.Rotors, t.Blades, t.RotorPower = cmp.Or(r.Count, 4), cmp.Or(r.Blades, 2), ratio(given(r.Level, -10))
		t.RotorRadius, t.RotorRate = cmp.Or(r.Radius, 0.12), cmp.Or(r.Rate, 100)
	}
	return t
}

// given returns a parameter's value, or another if it is absent.
func given[T any](p *T, otherwise T) T {
	if p == nil {
		return otherwise
	}
	return *p
}

func (c *converter) clutter(p *clutterParams, noise float64) radar.Clutter {
	if p == nil {
		return radar.Clutter{}
	}
	ends := [2]float64{0, float64(c.setup.Grid.M - 1)}
	switch {
	case p.Ranges != nil && p.Delays != nil:
		c.fail("clutter.ranges", "give either this or delays, not both")
	case p.Delays != nil:
		ends = *p.Delays
	case p.Ranges != nil && c.needs("clutter.ranges", false):
		ends = [2]float64{c.setup.DelayBin(p.Ranges[0]), c.setup.DelayBin(p.Ranges[1])}
	}
	clutter := radar.Clutter{Near: ends[0], Far: ends[1], Power: ratio(p.SNR) * noise, Azimuths: given(p.Azimuths, [2]float64{-90, 90})}
	if p.Spread > 0 && c.needs("clutter.spread", true) {
		clutter.Blown, clutter.Spread = ratio(p.Blown), c.setup.DopplerBin(-p.Spread)
	}
	return clutter
}

func ratio(db float64) float64 { return math.Pow(10, db/10) }

func amplitude(power float64) complex128 { return complex(math.Sqrt(power), 0) }
