package link

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/blockkit/builtin"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/runtime/block"
)

func init() {
	builtin.Add(block.Define[scene]("scene", `
Simulates the world and the radio between transmitter and receiver.

It works on shaped samples or on one sample a bin, and gives one sample for each.
The input is taken as a stretch of an endless transmission, so the first period already
holds whole echoes. Levels in dB assume unit-norm periods, as the waveform sources give.
radio gives a typical set of faults, and each of them can also be set by itself.
The radar section says where the antennas and transmitters stand, and their polarizations.`))
}

type scene struct {
	In    block.In[complex64]         `port:"in,channels" doc:"A channel for each transmitter."`
	Out   block.Out[complex64]        `port:"out" doc:"A channel for each antenna."`
	Truth block.Out[block.Detections] `port:"truth,optional" doc:"The targets as they are in the middle of each period, for a detection_sink."`

	Targets []targetParams `param:"targets,live" doc:"The targets."`
	Clutter *clutterParams `param:"clutter" doc:"Ground, with a Rayleigh scatterer at every delay."`
	Leakage *float64       `param:"leakage_snr_db" unit:"dB" range:"[-200, 200]" doc:"The SNR of the direct path, at zero range. If absent it is the radio's, or there is none."`

	LeakageAzimuth    float64           `param:"leakage_azimuth_deg" unit:"deg" range:"[-90, 90]" doc:"The direct path's bearing, in degrees from broadside."`
	LeakageScattering *[2][2]complex128 `param:"leakage_scattering" doc:"As a target's scattering, for the direct path and the reflections."`

	sceneRadio

	Noise      bool    `param:"noise" default:"true" doc:"Whether to add white noise. Levels are the same without it."`
	NoiseLevel float64 `param:"noise_db" default:"0" unit:"dB" range:"[-200, 100]" doc:"The noise power of a sample, and so of an image cell. Every SNR counts from it."`
	Seed       int64   `param:"seed" default:"0" doc:"Fixes everything that is random."`

	Latency       *float64    `param:"latency" unit:"s" doc:"The radio's delay."`
	LatencyBins   *float64    `param:"latency_bins" doc:"Instead of latency. It may lie between bins."`
	CarrierOffset float64     `param:"carrier_offset" default:"0" unit:"Hz" doc:"Shifts everything received, except the DC offset."`
	ClockPPM      float64     `param:"clock_ppm" default:"0" range:"[-1000, 1000]" doc:"How much faster the receiver's sample clock runs, in parts per million."`
	DC            *complex128 `param:"dc_offset" doc:"Added to every sample. If absent it is the radio's, or 0."`
	Start         string      `param:"start" default:"steady" choices:"steady,silent" doc:"With silent, nothing was sent before the first sample, so echoes arrive late. Bursts always start so."`

	Power       float64 `param:"tx_power" default:"1" unit:"W" range:"(0, )" doc:"The mean transmit power, for targets given by rcs."`
	AntennaGain float64 `param:"antenna_gain_db" default:"20" unit:"dB" range:"[-100, 100]" doc:"The gain of each antenna, likewise."`
	NoiseFigure float64 `param:"noise_figure_db" default:"5" unit:"dB" range:"[0, 100]" doc:"The receiver's noise figure and losses, likewise."`

	simulator *radar.Simulator
	targets   []radar.Target
}

// build returns the scene that the parameters describe.
func (b *scene) build() (radar.Scene, error) {
	d := b.In.Desc()
	c := converter{setup: d.Setup()}
	noise := ratio(b.NoiseLevel)
	s := b.scene(&c, noise, b.LeakageAzimuth)
	s.Clutter, s.Seed, s.Guard, s.Silent = c.clutter(b.Clutter, noise), uint64(b.Seed), d.Guard, b.Start == "silent"
	s.Latency, s.CarrierOffset, s.ClockError = c.latency(b.Latency, b.LatencyBins), c.carrierOffset(b.CarrierOffset), b.ClockPPM/1e6
	s.Oversample = d.Oversample()
	s.Receivers = c.withErrors("rx", "antennas", receivers(d), b.Rx.channelParams)
	s.Transmitters = c.withErrors("tx", "transmitters", transmitters(d), b.Tx.channelParams)
	s.LeakageScattering = c.scattering("leakage_scattering", b.LeakageScattering)
	if !b.Noise {
		s.Noise = 0
	}
	if b.DC != nil {
		s.DC = *b.DC
	}
	if b.Leakage != nil {
		s.Leakage = amplitude(ratio(*b.Leakage) * noise)
	}
	budget := radar.LinkBudget{Power: b.Power, AntennaGain: ratio(b.AntennaGain), NoiseFactor: ratio(b.NoiseFigure)}
	for i, t := range b.Targets {
		s.Targets = append(s.Targets, c.target(i, t, noise, budget))
	}
	if len(b.Reflections) > 0 && s.Leakage == 0 {
		c.fail("reflections", "their levels count from the leakage; give leakage_snr_db or a radio")
	}
	if err := c.err(); err != nil {
		return s, err
	}
	return s, s.Validate(c.setup, b.pulse())
}

// pulse returns the pulse that the input still carries.
func (b *scene) pulse() radar.Pulse {
	if d := b.In.Desc(); d.Stage == block.StageShaped {
		return completePulse(d.Pulse)
	}
	return radar.Pulse{}
}

// period returns the number of samples from one period's start to the next.
func (b *scene) period() float64 {
	d := b.In.Desc()
	return float64(d.Grid.Len()+d.Guard) * d.Oversample()
}

// periods returns how many end by an offset. The last sample of one may lie up to a sample before its end.
func (b *scene) periods(offset int64) int64 { return int64((float64(offset) + 0.999) / b.period()) }

func (b *scene) Configure(setup block.Setup) error {
	d := b.In.Desc()
	if d.Grid.Len() == 0 {
		return d.NeedBins()
	}
	if d.Stage == block.StageZak {
		return errors.New("the stream holds Zak transforms; put an idzt before this block")
	}
	if d.Real || d.Offset != 0 {
		return errors.New("the scene needs I and Q with the band at their centre; put it before the mixer or iq_to_real")
	}
	if has, needs := max(1, d.Channels), len(transmitters(d)); has != needs {
		return fmt.Errorf("the scene takes a channel for each of the radar section's transmitters, which makes %d, and the stream has %d; "+
			"waveform_source sends them all", needs, has)
	}
	s, err := b.build()
	if err != nil {
		return err
	}
	b.checkGuard(setup, s)
	if d.Channels = 0; len(s.Receivers) > 1 {
		d.Channels = len(s.Receivers)
	}
	d.Synced = s.Latency == 0 && s.ClockError == 0 && s.CarrierOffset == 0
	b.Out.SetDesc(d)
	d.Length = b.periods(d.Length)
	b.Truth.SetDesc(d)
	return nil
}

// checkGuard warns of an echo that outlasts the transmitter's guard, and so spoils the next image.
func (b *scene) checkGuard(setup block.Setup, s radar.Scene) {
	d := b.In.Desc()
	guard, name := d.Guard, "guard"
	switch {
	case d.Guard > 0:
	case d.Library != nil && len(d.Library.Waveforms) > 1:
		guard, name = d.Library.Guard*d.Grid.Len(), "guard_periods"
	default:
		return
	}
	param, farthest := "clutter", s.Clutter.Far
	for i, t := range s.Targets {
		if t.Delay > farthest {
			param, farthest = fmt.Sprintf("targets[%d]", i), t.Delay
		}
	}
	if farthest > float64(guard) {
		setup.Warn(param, fmt.Sprintf("its echo is %.6g bins late, and the guard lasts %d, so it spills into the next image; raise the source's %s",
			farthest, guard, name))
	}
}

func (b *scene) Update() error {
	s, err := b.build()
	if err != nil || b.simulator == nil {
		return err
	}
	return b.simulator.SetTargets(s.Targets)
}

func (b *scene) Run(block.Context) error {
	s, err := b.build()
	if err != nil {
		return err
	}
	if b.simulator, err = radar.NewSimulator(b.In.Desc().Setup(), b.pulse(), s); err != nil {
		return err
	}
	p := pump{in: b.In, out: b.Out}
	if b.Truth.Connected() {
		p.sent = func(start, end int64) { b.tell(s, start, end) }
	}
	p.runChannels(b.simulator, 1, 1)
	return nil
}

// tell sends the truth of each period that ends between two output offsets.
func (b *scene) tell(s radar.Scene, start, end int64) {
	d := b.In.Desc()
	setup, noise, bins := d.Setup(), ratio(b.NoiseLevel), d.Grid.Len()+d.Guard
	for index := b.periods(start); index < b.periods(end); index++ {
		c := b.Truth.New(1)
		c.Offset = index
		truth := &c.Items[0]
		truth.Frame, truth.Noise, truth.Threshold = block.NewFramer(d.WithStage(block.StageBins), bins).At(index*int64(bins)), noise, 0
		b.targets = b.simulator.Truth(b.targets[:0], index)
		for _, t := range b.targets {
			gain := t.Gain * strongest(s, t.Scattering)
			found := block.Detection{
				DelayBin: t.Delay, DopplerBin: t.Doppler, Range: math.NaN(), Velocity: math.NaN(),
				Gain: gain, SNR: max(-300, 2*units.Decibels(cmplx.Abs(gain))-b.NoiseLevel),
			}
			if d.Bandwidth > 0 {
				found.Range = setup.Range(t.Delay)
			}
			if d.Bandwidth > 0 && d.Carrier > 0 {
				found.Velocity = setup.Velocity(t.Doppler)
			}
			if d.HasBearings() {
				found.Azimuth = t.Azimuth
			}
			if d.HasScattering() {
				for i, row := range t.Scattering {
					found.Scattering[i] = [2]complex128{t.Gain * row[0], t.Gain * row[1]}
				}
			}
			truth.List = append(truth.List, found)
		}
		b.Truth.Send(c)
	}
}
