package block

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/zak"
)

// Description says what a stream is. It is worked out before anything runs:
// sources start from the radar section, and each block passes it on or amends
// it. A zero field means "not known". What its pointers, slices and map refer to is
// shared between streams, so replace those and never change them.
type Description struct {
	// Carrier, Bandwidth and SampleRate are in Hz. Bandwidth is the rate of delay bins.
	Carrier    float64 `json:"carrier,omitzero"`
	Bandwidth  float64 `json:"bandwidth,omitzero"`
	SampleRate float64 `json:"sample_rate,omitzero"`
	// PropagationSpeed is in m/s; zero means that of light. OneWay is true if the
	// signal is no echo, but comes from its transmitter directly.
	PropagationSpeed float64 `json:"propagation_speed,omitzero"`
	OneWay           bool    `json:"one_way,omitzero"`

	Grid zak.Grid `json:"grid,omitzero"`
	// Waveform is what the transmitter sends, after the transforms so far.
	Waveform *zak.Waveform `json:"waveform,omitempty"`
	// Library is set when the transmitter changes its waveform as it runs.
	Library *Library `json:"library,omitempty"`
	// Pulse is the transmitter's pulse. Stage tells whether it has been applied.
	Pulse Pulse `json:"pulse,omitzero"`
	Stage Stage `json:"stage,omitzero"`
	// Fractional is the number of samples a bin of the shaped stream, if that is no
	// whole number. Pulse.Oversample then only says how finely to model the pulse.
	// Use [Description.Oversample] and [Description.WithOversample].
	Fractional float64 `json:"fractional,omitzero"`
	// Offset is the frequency within the stream at which the band is centred, in Hz.
	// Carrier is that of the band's centre, so 0 Hz in the stream is Carrier − Offset,
	// and that is what a [TagCarrier] gives.
	Offset float64 `json:"offset,omitzero"`
	// Real is true if the samples are real, so that the band has a mirror at −Offset.
	Real bool `json:"real,omitzero"`
	// Guard is the silence after each period of a burst transmission, in bins.
	Guard int `json:"guard,omitzero"`
	// BurstInterval is the time in seconds from the start of one burst to the next, if the
	// transmitter pauses between them. Each burst holds BurstPeriods periods with their guards.
	BurstInterval float64 `json:"burst_interval,omitzero"`
	BurstPeriods  int     `json:"burst_periods,omitzero"`
	// Folded is the number of guard samples that a periodizer has folded into
	// each period. They are gone from the stream, but they still took time.
	Folded int `json:"folded,omitzero"`
	// Synced is true once zero range has been put at the start of each period.
	Synced bool `json:"synced,omitzero"`

	// Channels is the number of coherent channels, if there are several: see [Chunk.Channel].
	// From cross-ambiguity onwards it is the number that the images were made from.
	Channels int `json:"channels,omitzero"`
	// Antennas are the receivers' positions along a line in metres, and Polarizations
	// their "h" or "v". Each is empty, or has an entry for each received channel.
	Antennas      []float64 `json:"antennas,omitempty"`
	Polarizations []string  `json:"polarizations,omitempty"`
	// Transmitters are those that send at the same time, if there are several.
	// Waveform is then that of the first.
	Transmitters []Transmitter `json:"transmitters,omitempty"`
	// Calibration is the one that has been applied to the channels, if any.
	Calibration *radar.Calibration `json:"calibration,omitempty"`

	// Region and Window are those of the images, from cross-ambiguity onwards.
	Region zak.Region `json:"region,omitzero"`
	Window string     `json:"window,omitzero"`
	// Migration is true if the images follow each target across the delay bins
	// that it crosses in a period. Their delays are then those of mid-period.
	Migration bool `json:"migration,omitzero"`
	// Integrated is the number of periods whose power each image holds the
	// mean of, as a real amplitude. It is zero for complex images.
	Integrated int `json:"integrated,omitzero"`

	// Endless is true if the stream goes on until the graph is stopped.
	Endless bool `json:"endless,omitzero"`
	// Length is the number of items to expect.
	Length int64 `json:"length,omitzero"`

	// Extra is for facts that only your own blocks know about.
	Extra map[string]string `json:"extra,omitempty"`
}

// Library is a set of waveforms that a transmitter steps through. A
// [TagWaveform] tag says which is in use.
type Library struct {
	Waveforms []zak.Waveform `json:"waveforms"`
	// Dwell is the number of periods that each waveform is sent for, guard
	// included, or zero if control messages choose the waveform.
	Dwell int `json:"dwell,omitzero"`
	// Guard is the number of periods after each change that are not imaged.
	Guard int `json:"guard,omitzero"`
}

// Transmitter is one of several that send at the same time.
type Transmitter struct {
	Waveform zak.Waveform `json:"waveform" param:"waveform,required" doc:"What it sends."`
	// Position is in metres, on the line of the antennas.
	Position float64 `json:"position,omitzero" param:"position" unit:"m" doc:"Where it stands on the line of the antennas."`
	// Polarization is "h", "v" or empty.
	Polarization string `json:"polarization,omitzero" param:"polarization" choices:"h,v" doc:"Its polarization."`
	// GainDB and PhaseDeg are its known gain and phase, over those of the first.
	GainDB   float64 `json:"gain_db,omitzero" param:"gain_db" unit:"dB" range:"[-60, 60]" doc:"Its known gain over the first, which bearings and scattering matrices allow for. A calibrator sets it."`
	PhaseDeg float64 `json:"phase_deg,omitzero" param:"phase_deg" unit:"deg" doc:"Its known phase, likewise, in degrees."`
}

// Pulse describes pulse shaping.
type Pulse struct {
	// Shape is "rrc", "sinc" or "gaussian".
	Shape   string  `json:"shape,omitzero"`
	Rolloff float64 `json:"rolloff,omitzero"`
	// Oversample is the number of samples a bin of the shaped stream.
	Oversample int `json:"oversample,omitzero"`
	// Span is the length of the filter, in bins.
	Span int `json:"span,omitzero"`
}

// Stage says how far along the chain a stream is.
type Stage string

// The stages. Only StageShaped has more than one sample a bin.
const (
	StageBins    Stage = ""        // no pulse has been applied
	StageShaped  Stage = "shaped"  // after pulse shaping, as a radio carries it
	StageMatched Stage = "matched" // after the matched filter
	StageZak     Stage = "zak"     // each period is a Zak transform
)

// Setup returns the stream's physical scale, which converts between bins, metres and m/s.
func (d Description) Setup() radar.Setup {
	return radar.Setup{Grid: d.Grid, Carrier: d.Carrier, Bandwidth: d.Bandwidth, PropagationSpeed: d.PropagationSpeed, OneWay: d.OneWay}
}

// SetupAt is Setup for one frame, whose carrier is its own once the radio has been retuned.
func (d Description) SetupAt(f Frame) radar.Setup {
	d.Carrier = f.Carrier
	return d.Setup()
}

// Receivers returns the number of channels that Antennas and Polarizations call for, or zero if neither is given.
func (d Description) Receivers() int { return max(len(d.Antennas), len(d.Polarizations)) }

// OneChannel returns the description of received channel k alone.
func (d Description) OneChannel(k int) Description {
	if d.Channels = 0; k < len(d.Antennas) {
		d.Antennas = d.Antennas[k : k+1]
	}
	if k < len(d.Polarizations) {
		d.Polarizations = d.Polarizations[k : k+1]
	}
	return d
}

// HasBearings reports whether targets have an azimuth: the carrier is known, and
// the antennas or the transmitters stand in more than one place.
func (d Description) HasBearings() bool {
	return d.Carrier > 0 && (slices.ContainsFunc(d.Antennas, func(p float64) bool { return p != d.Antennas[0] }) ||
		slices.ContainsFunc(d.Transmitters, func(t Transmitter) bool { return t.Position != d.Transmitters[0].Position }))
}

// HasScattering reports whether targets have a scattering matrix: both polarizations are sent and received.
func (d Description) HasScattering() bool {
	has := func(p string) bool {
		return slices.Contains(d.Polarizations, p) && slices.ContainsFunc(d.Transmitters, func(t Transmitter) bool { return t.Polarization == p })
	}
	return has("h") && has("v")
}

// Oversample returns the number of samples in one delay bin of this stream, whole or not.
func (d Description) Oversample() float64 {
	switch {
	case d.Stage != StageShaped:
		return 1
	case d.Fractional > 0:
		return d.Fractional
	}
	return float64(max(1, d.Pulse.Oversample))
}

// SamplesPerBin returns [Description.Oversample], rounded up. A block that counts
// samples with it must call [Description.NeedWhole] first.
func (d Description) SamplesPerBin() int { return int(math.Ceil(d.Oversample())) }

// Period returns the number of samples in one period, without any guard, or
// zero if the grid is not known. At a fractional oversampling it is rounded.
func (d Description) Period() int { return int(math.Round(float64(d.Grid.Len()) * d.Oversample())) }

// WithStage returns d at another stage, with the sample rate and length to match.
// Away from StageShaped the band is complex, and centred on 0 Hz.
func (d Description) WithStage(s Stage) Description {
	from := d.Oversample()
	if d.Stage = s; s != StageShaped {
		d.Offset, d.Real = 0, false
	}
	return d.rescaled(from)
}

// WithOversample returns d at StageShaped with that many samples a bin, 1 or more,
// and with the sample rate and length to match.
func (d Description) WithOversample(ratio float64) Description {
	const (
		rounding = 1e-12 // of a ratio that was worked out from two rates
		finest   = 256   // the limit of a radar.Pulse
	)
	from := d.Oversample()
	d.Stage, d.Pulse.Oversample, d.Fractional = StageShaped, int(math.Round(ratio)), 0
	if math.Abs(ratio-math.Round(ratio)) > rounding*ratio {
		d.Pulse.Oversample, d.Fractional = min(int(math.Ceil(ratio)), finest), ratio
	}
	return d.rescaled(from)
}

// rescaled corrects a sample rate and length that are those of another oversampling.
func (d Description) rescaled(from float64) Description {
	if to := d.Oversample(); to != from {
		d.SampleRate = d.SampleRate * to / from
		d.Length = int64(float64(d.Length) * to / from)
	}
	return d
}

// NeedBins returns an error, with the remedy, unless the grid is known and
// the stream has one complex sample a bin.
func (d Description) NeedBins() error {
	if d.Grid.Len() == 0 {
		return errors.New("the grid is not known; give m and n in the radar section")
	}
	if d.Real {
		return errReal
	}
	if n := d.Oversample(); n > 1 {
		return fmt.Errorf("the stream has %.6g samples a bin, and this block needs 1; put a matched_filter before it", n)
	}
	return nil
}

// NeedWhole returns an error, with the remedy, unless the stream has a whole number of complex samples a bin.
func (d Description) NeedWhole() error {
	if d.Real {
		return errReal
	}
	if n := d.Oversample(); n != math.Trunc(n) {
		return fmt.Errorf("the stream has %.6g samples a bin, and this block needs a whole number; "+
			"put a matched_filter before it, or a resampler with oversample: %d", n, d.SamplesPerBin())
	}
	return nil
}

var errReal = errors.New("the samples are real, and this block needs I and Q; put a real_to_iq before it")
