package link

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/radar"
)

// sceneRadio holds the scene's parameters for the radio's faults, and for others on its band.
// Each fault that is given replaces the typical radio's, key by key.
type sceneRadio struct {
	Radio       string             `param:"radio" default:"ideal" choices:"ideal,pluto,b210,mmwave,soundcard" doc:"A typical set of the faults below, with leakage and a DC offset. It adds no latency or offset of the carrier or clock."`
	PhaseNoise  phaseNoiseParams   `param:"phase_noise" doc:"Of the local oscillators."`
	Tx          transmitterParams  `param:"tx" doc:"The transmitter's faults. Its full scale is the peak of the first period."`
	Rx          receiverParams     `param:"rx" doc:"The receiver's faults."`
	Filters     filterParams       `param:"filters" doc:"An analogue Butterworth low-pass on each side, with its delay taken out."`
	Reflections []reflectionParams `param:"reflections" doc:"Static echoes near the antennas."`
	Tones       []toneParams       `param:"tones" doc:"Steady carriers of other users."`
	Bursts      []burstParams      `param:"bursts" doc:"Packets of other users, as Gaussian noise."`
}

type phaseNoiseParams struct {
	RMS       *float64 `param:"rms" unit:"deg" range:"[0, 57]" doc:"Of each synthesizer's phase."`
	Bandwidth float64  `param:"bandwidth" unit:"Hz" range:"(0, )" doc:"The loop's: the noise is flat inside it, and falls by 20 dB a decade outside. By default the radio's, or 100 kHz."`
	Shared    *bool    `param:"shared" doc:"Whether one synthesizer serves both directions, so that its noise cancels on near echoes."`
}

// sideParams are the faults that a transmitter and a receiver both have.
type sideParams struct {
	IQGain    *float64 `param:"iq_gain_db" unit:"dB" range:"[-3, 3]" doc:"The gain of Q over that of I."`
	IQPhase   *float64 `param:"iq_phase" unit:"deg" range:"[-30, 30]" doc:"How far Q is from quadrature."`
	Intercept *float64 `param:"ip3_db" unit:"dB" range:"[-30, 120]" doc:"Compression: how far the third-order intercept lies above full scale."`
	channelParams
}

type transmitterParams struct {
	sideParams
	CarrierLeak *float64 `param:"carrier_leak_db" unit:"dB" range:"[-200, 0]" doc:"The carrier's power over full scale."`
}

type receiverParams struct {
	sideParams
	Bits      *int     `param:"bits" range:"[0, 24]" doc:"Of each converter; 0 does not round."`
	FullScale *float64 `param:"full_scale_db" unit:"dB" range:"[-60, 200]" doc:"Where I and Q clip, over the noise of a sample. By default 6 dB above the expected peak of the echoes and noise."`
}

type filterParams struct {
	Cutoff *float64 `param:"cutoff" unit:"Hz" range:"[0, )" doc:"Where each is 3 dB down, from the band's centre; 0 for no filters."`
	Order  int      `param:"order" range:"[1, 8]" doc:"By default the radio's, or 3."`
}

type reflectionParams struct {
	Range   float64  `param:"range,required" unit:"m" range:"[0, )" doc:"Where it is."`
	Level   float64  `param:"level_db" default:"-20" unit:"dB" range:"[-200, 60]" doc:"Its power over the leakage's."`
	Phase   float64  `param:"phase_deg" unit:"deg" doc:"Turns its echo, in degrees."`
	Azimuth *float64 `param:"azimuth_deg" unit:"deg" range:"[-90, 90]" doc:"Its bearing, in degrees from broadside. By default the leakage's."`
}

type toneParams struct {
	Frequency float64 `param:"frequency" default:"0" unit:"Hz" doc:"From the band's centre."`
	Level     float64 `param:"level_db" default:"20" unit:"dB" range:"[-200, 200]" doc:"Its power over the noise, in each sample."`
	Azimuth   float64 `param:"azimuth_deg" unit:"deg" range:"[-90, 90]" doc:"Its bearing, in degrees from broadside."`
}

type burstParams struct {
	toneParams
	Bandwidth float64 `param:"bandwidth" unit:"Hz" range:"(0, )" doc:"By default the whole sample rate."`
	Duration  float64 `param:"duration" default:"200 us" unit:"s" range:"(0, )" doc:"Of each."`
	Interval  float64 `param:"interval" default:"5 ms" unit:"s" range:"(0, )" doc:"One comes at a random time in each."`
}

const degree = math.Pi / 180

// scene returns a scene with nothing in view, at some noise power, whose leakage comes from an azimuth.
func (p *sceneRadio) scene(c *converter, noise, azimuth float64) radar.Scene {
	s := radar.Scene{Noise: noise}
	if p.Radio != "ideal" && c.needs("radio", true) {
		var err error
		if s, err = radar.TypicalScene(p.Radio, c.setup, noise); err != nil {
			c.fail("radio", "%v", err)
		}
	}
	p.amend(&s.Radio, c, noise)
	s.LeakageAzimuth = azimuth
	for i := range s.Reflections {
		s.Reflections[i].Azimuth = azimuth
	}
	if p.Reflections != nil {
		s.Reflections = nil
	}
	for i, r := range p.Reflections {
		if c.needs(fmt.Sprintf("reflections[%d].range", i), false) {
			s.Reflections = append(s.Reflections, radar.Reflection{
				Delay: c.setup.DelayBin(r.Range), Gain: cmplx.Rect(ratio(r.Level/2), r.Phase*degree), Azimuth: given(r.Azimuth, azimuth),
			})
		}
	}
	for _, t := range p.Tones {
		s.Tones = append(s.Tones, radar.Tone{Frequency: t.Frequency, Power: ratio(t.Level) * noise, Azimuth: t.Azimuth})
	}
	for _, b := range p.Bursts {
		s.Bursts = append(s.Bursts, radar.Bursts{
			Frequency: b.Frequency, Bandwidth: b.Bandwidth, Power: ratio(b.Level) * noise, Duration: b.Duration, Interval: b.Interval, Azimuth: b.Azimuth,
		})
	}
	return s
}

// amend lays the faults that were given over a radio's.
func (p *sceneRadio) amend(r *radar.Radio, c *converter, noise float64) {
	if p.PhaseNoise.RMS != nil {
		r.PhaseNoise = *p.PhaseNoise.RMS * degree
	}
	r.LoopBandwidth, r.SharedSynthesizer = cmp.Or(p.PhaseNoise.Bandwidth, r.LoopBandwidth, 100e3), given(p.PhaseNoise.Shared, r.SharedSynthesizer)
	p.Tx.amend(&r.TxImbalance, &r.TxIntercept)
	p.Rx.amend(&r.RxImbalance, &r.RxIntercept)
	if p.Tx.CarrierLeak != nil {
		r.CarrierLeak = ratio(*p.Tx.CarrierLeak / 2)
	}
	if p.Rx.FullScale != nil {
		r.FullScale = math.Sqrt(ratio(*p.Rx.FullScale) * noise)
	}
	if p.Filters.Cutoff != nil && c.needs("filters.cutoff", false) {
		r.Cutoff = *p.Filters.Cutoff / c.setup.Bandwidth
	}
	r.Bits, r.FilterOrder = given(p.Rx.Bits, r.Bits), cmp.Or(p.Filters.Order, r.FilterOrder, 3)
}

func (p sideParams) amend(imbalance *complex128, intercept *float64) {
	gain, phase := cmplx.Polar(1 + *imbalance)
	*imbalance = cmplx.Rect(ratio(given(p.IQGain, 2*units.Decibels(gain))/2), given(p.IQPhase, phase/degree)*degree) - 1
	if p.Intercept != nil {
		*intercept = ratio(*p.Intercept)
	}
}
