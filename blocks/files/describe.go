package files

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/recording"
	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/zak"
)

// maxOversample is the largest ratio of rate to bandwidth that is taken for oversampling.
const maxOversample = 1 << 16

// radarOf returns the part of a description that a recording keeps.
func radarOf(d block.Description) *recording.Radar {
	if d.Grid.Len() == 0 && d.Stage == block.StageBins {
		d.Bandwidth = 0 // it only repeats the sample rate
	}
	return &recording.Radar{
		Bandwidth: d.Bandwidth, Grid: d.Grid, Waveform: d.Waveform, Library: (*recording.Library)(d.Library),
		Pulse: recording.Pulse(d.Pulse), Stage: string(d.Stage), Guard: d.Guard, Folded: d.Folded, Synced: d.Synced, Extra: d.Extra,
		Fractional: d.Fractional, Offset: d.Offset, Carrier: d.Carrier, Real: d.Real, PropagationSpeed: d.PropagationSpeed, OneWay: d.OneWay,
		BurstInterval: d.BurstInterval, BurstPeriods: d.BurstPeriods,
	}
}

// tuning returns the frequency that 0 Hz in a stream stands for, or zero if that is not known.
func tuning(d block.Description) float64 { return shifted(d.Carrier, -d.Offset) }

// shifted returns a frequency with a shift added, or zero if it is not known.
func shifted(frequency, shift float64) float64 {
	if frequency == 0 {
		return 0
	}
	return max(frequency+shift, 0)
}

// merger lays a recording's facts over a description, and lists those that contradict it.
type merger struct {
	// override lets the description win, with a note. real and rateGiven tell of the parameters real and sample_rate.
	override, real, rateGiven bool
	// shift is added to the recording's frequencies. Overriding the carrier changes it.
	shift            float64
	conflicts, notes []string
}

func (m *merger) conflict(name string, recorded, given any) {
	if m.override {
		m.notes = append(m.notes, fmt.Sprintf("the %s is taken to be %v, as given, although the recording says %v", name, given, recorded))
		return
	}
	m.conflicts = append(m.conflicts, fmt.Sprintf("its %s is %v, but %v was given; correct that, leave it to the recording, "+
		"or give override: true if the recording is wrong", name, recorded, given))
}

func (m *merger) wrongRate(recorded float64, given any) {
	m.conflicts = append(m.conflicts, fmt.Sprintf("its sample rate is %v, but %v was given; correct that, "+
		"or give the true sample_rate (--sample-rate) if the recording is wrong", units.Hertz(recorded), given))
}

func merge[T comparable](m *merger, name string, given *T, recorded T) {
	var unknown T
	if *given == unknown {
		*given = recorded
	} else if recorded != unknown && recorded != *given {
		m.conflict(name, recorded, *given)
	}
}

// agree allows for a radio's tuning steps, and for formats that hold only whole hertz.
func agree(a, b float64) bool { return math.Abs(a-b) <= max(1e-6*a, min(1, 1e-4*a)) }

func (m *merger) frequency(name string, given *float64, recorded float64) {
	if *given == 0 || recorded != 0 && !agree(*given, recorded) {
		merge(m, name, (*units.Hertz)(given), units.Hertz(recorded))
	}
}

func (m *merger) err() error {
	if len(m.conflicts) == 0 {
		return nil
	}
	return errors.New("the recording contradicts the radar's description: " + strings.Join(m.conflicts, ". And "))
}

// describe returns d with what the recording knows filled in.
func (m *merger) describe(d block.Description, rec *recording.Recording) (block.Description, error) {
	r := *cmp.Or(rec.Radar, &recording.Radar{})
	if m.rateGiven && d.Bandwidth == 0 && r.Bandwidth != 0 && !agree(rec.SampleRate, r.Bandwidth*oversampleOf(r)) {
		r.Bandwidth = 0 // it follows from the rate, which has been overridden
	}
	m.radar(&d, &r)
	// Only the recording can say where in the chain it was made, and only if it was made with a radar section.
	placed := r.Grid != (zak.Grid{}) || r.Stage != ""
	if placed {
		d.Stage, d.Guard, d.Folded, d.Synced = block.Stage(r.Stage), r.Guard, r.Folded, r.Synced
		d.Real, d.BurstInterval, d.BurstPeriods = r.Real, r.BurstInterval, r.BurstPeriods
		if !m.override {
			d.Offset = r.Offset
		}
	}
	m.carrier(&d, rec)
	m.rate(&d, rec.SampleRate)
	// At one sample a bin there is no room for a band and its mirror, so real samples are then taken as they are.
	if m.real && (d.Oversample() > 1 || d.Grid.Len() == 0) || d.Offset != 0 && rec.Format.Size() > 0 && !rec.Format.Complex() {
		d = d.WithOversample(d.Oversample())
		d.Real = true
	}
	if !placed {
		// Shaped samples have been through a radio, and have its latency. Others are taken as they are.
		d.Synced = d.SamplesPerBin() == 1
	}
	return d, m.err()
}

// oversampleOf returns the samples a bin of a recording.
func oversampleOf(r recording.Radar) float64 {
	return block.Description{Stage: block.Stage(r.Stage), Fractional: r.Fractional, Pulse: block.Pulse(r.Pulse)}.Oversample()
}

// confirm checks what a pipe turned out to hold against the description that the graph was built with.
func (m *merger) confirm(d block.Description, rec *recording.Recording) error {
	m.carrier(&d, rec)
	if d.SampleRate != 0 && rec.SampleRate != 0 && !agree(d.SampleRate, rec.SampleRate) {
		m.wrongRate(rec.SampleRate, units.Hertz(d.SampleRate))
	}
	return m.err()
}

func (m *merger) carrier(d *block.Description, rec *recording.Recording) {
	recorded := shifted(rec.Frequency, m.shift+d.Offset)
	if rec.Frequency == 0 && rec.Radar != nil {
		m.frequency("carrier", &d.Carrier, shifted(rec.Radar.Carrier, m.shift+d.Offset-rec.Radar.Offset))
	} else if m.asRecorded(*d, rec, recorded) {
		return
	} else if m.frequency("carrier", &d.Carrier, recorded); recorded != 0 && !agree(d.Carrier, recorded) {
		m.shift += d.Carrier - recorded
	}
}

// asRecorded settles a contradiction that the recording's own flowgraph had too, as that run did. It reports whether there was one.
func (m *merger) asRecorded(d block.Description, rec *recording.Recording, recorded float64) bool {
	if m.override || rec.Radar == nil || d.Carrier == 0 || !agree(d.Carrier, rec.Radar.Carrier) || agree(d.Carrier, recorded) {
		return false
	}
	switch {
	case m.shift == 0:
		m.notes = append(m.notes, fmt.Sprintf("the radio was tuned to %v, but the carrier is %v; velocities follow the radio, so behind a converter give frequency_shift: %v",
			units.Hertz(rec.Frequency), units.Hertz(d.Carrier), units.Hertz(d.Carrier-recorded)))
	case agree(d.Carrier, rec.Frequency+d.Offset):
		m.shift, m.notes = 0, append(m.notes, "frequency_shift is left out, since the recording's frequencies hold it already")
	default:
		return false
	}
	return true
}

func (m *merger) radar(d *block.Description, r *recording.Radar) {
	m.frequency("bandwidth", &d.Bandwidth, r.Bandwidth)
	merge(m, "grid", &d.Grid, r.Grid)
	merge(m, "pulse", &d.Pulse.Shape, r.Pulse.Shape)
	merge(m, "rolloff", &d.Pulse.Rolloff, r.Pulse.Rolloff)
	if given, recorded := cmp.Or(d.Fractional, float64(d.Pulse.Oversample)), cmp.Or(r.Fractional, float64(r.Pulse.Oversample)); given == 0 {
		d.Fractional, d.Pulse.Oversample = r.Fractional, r.Pulse.Oversample
	} else if recorded != 0 && math.Abs(given-recorded) > 1e-6*recorded {
		m.conflict("oversample", recorded, given)
	}
	merge(m, "offset", (*units.Hertz)(&d.Offset), units.Hertz(r.Offset))
	merge(m, "propagation_speed", &d.PropagationSpeed, r.PropagationSpeed)
	d.OneWay, d.Real = d.OneWay || r.OneWay, d.Real || r.Real
	merge(m, "pulse span", &d.Pulse.Span, r.Pulse.Span)
	if r.Waveform != nil {
		if d.Waveform != nil && !d.Waveform.Equal(*r.Waveform) {
			m.conflict("waveform", r.Waveform, d.Waveform)
		} else {
			d.Waveform = r.Waveform
		}
	}
	if r.Library != nil {
		if d.Library != nil && !slices.EqualFunc(d.Library.Waveforms, r.Library.Waveforms, zak.Waveform.Equal) {
			m.conflict("library", r.Library.Waveforms, d.Library.Waveforms)
		} else {
			d.Library = (*block.Library)(r.Library)
		}
	}
	if len(r.Extra) > 0 {
		extra := maps.Clone(r.Extra)
		maps.Copy(extra, d.Extra)
		d.Extra = extra
	}
}

// rate ties together the sample rate, the bandwidth and the oversampling.
func (m *merger) rate(d *block.Description, rate float64) {
	open := d.Pulse.Oversample == 0 && (d.Stage == block.StageBins || d.Stage == block.StageShaped)
	switch {
	case rate == 0:
	case d.Bandwidth == 0:
		d.Bandwidth = rate / d.Oversample()
	case open && rate > d.Bandwidth && rate <= maxOversample*d.Bandwidth && !agree(rate, d.Bandwidth):
		ratio := rate / d.Bandwidth
		if agree(rate, math.Round(ratio)*d.Bandwidth) {
			ratio = math.Round(ratio)
		}
		*d = d.WithOversample(ratio)
	}
	d.SampleRate = d.Bandwidth * d.Oversample()
	if rate != 0 && !agree(d.SampleRate, rate) {
		m.wrongRate(rate, fmt.Sprintf("%v (a bandwidth of %v × oversample %.7g)", units.Hertz(d.SampleRate), units.Hertz(d.Bandwidth), d.Oversample()))
	}
}
