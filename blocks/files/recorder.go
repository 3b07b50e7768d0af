package files

import (
	"math"
	"slices"

	"github.com/zakradar/zakradar/internal/base/units"
	"github.com/zakradar/zakradar/internal/blockkit/measure"
	"github.com/zakradar/zakradar/radar"
	"github.com/zakradar/zakradar/recording"
	"github.com/zakradar/zakradar/runtime/block"
)

// recorder writes a stream, turning its gaps and tags into captures and its detections into annotations.
type recorder struct {
	w      *recording.Writer
	rate   float64
	period float64
	setup  radar.Setup
	end    int64             // the offset after the last sample written
	state  recording.Capture // the frequency and origin in force
	planes [][]complex64

	annotating, ended bool
	bearings          bool               // whether the detections have them
	runs              []run              // from the one that the next annotation can lie in
	found             []block.Detections // waiting for their samples to be written
}

// run says that the samples from a stream offset on lie from an index on in the file.
type run struct{ offset, index int64 }

func newRecorder(w *recording.Writer, d block.Description, detections block.AnyIn) *recorder {
	return &recorder{
		w: w, rate: d.SampleRate, period: stride(d), state: recording.Capture{Frequency: tuning(d)},
		setup: d.Setup(), annotating: detections.Connected(), bearings: detections.Desc().HasBearings(), runs: []run{{}},
	}
}

func (r *recorder) write(c block.Chunk[complex64]) error {
	capture := r.state
	if capture.Lost = c.Offset - r.end; capture.Lost > 0 && r.annotating {
		r.runs = append(r.runs, run{c.Offset, r.w.Length()})
	}
	if lost, _ := c.Gap(); lost == block.UnknownGap {
		capture.Lost = recording.UnknownLoss
	}
	r.end = c.End()
	for tags, at := c.Tags, c.Offset; at < r.end; capture = r.state {
		for ; len(tags) > 0 && tags[0].Offset <= at; tags = tags[1:] {
			r.apply(&capture, tags[0], at)
		}
		if capture != r.state {
			r.w.StartCapture(capture)
			r.state = recording.Capture{Frequency: capture.Frequency, Origin: capture.Origin}
		}
		next := r.end
		if len(tags) > 0 {
			next = tags[0].Offset
		}
		r.planes = c.Planes(r.planes, int(at-c.Offset), int(next-c.Offset))
		if err := r.w.WriteChannels(r.planes); err != nil {
			return err
		}
		at = next
	}
	return nil
}

// apply amends the capture that starts at offset at, if a recording keeps tags like t.
func (r *recorder) apply(c *recording.Capture, t block.Tag, at int64) {
	switch v := t.Value.(type) {
	case block.Time:
		if t.Key == block.TagTime && (t.Offset == at || r.rate > 0) {
			if t.Offset < at {
				v = v.Add(float64(at-t.Offset) / r.rate)
			}
			c.Time = new(recording.Time(v))
		}
	case float64:
		if t.Key == block.TagCarrier && v >= 0 {
			c.Frequency = v
		}
	case complex128:
		if t.Key == block.TagOrigin {
			c.Origin = v
		}
	case int64:
		if t.Key == block.TagWaveform {
			c.Waveform = new(int(v))
		}
	}
}

// annotate takes the detections that receive gives, and stores those whose samples have been written.
func (r *recorder) annotate(receive func() (block.Chunk[block.Detections], bool)) error {
	for more := r.annotating; more; {
		var c block.Chunk[block.Detections]
		if c, more = receive(); more {
			r.found = append(r.found, c.Clone().Items...)
		}
		for len(r.found) > 0 && (r.ended || r.start(r.found[0].Frame.Index+1) <= r.end) {
			if err := r.store(r.found[0]); err != nil {
				return err
			}
			r.found = slices.Delete(r.found, 0, 1)
		}
	}
	return nil
}

// start returns the stream offset at which a frame's period begins.
func (r *recorder) start(frame int64) int64 { return int64(math.Round(float64(frame) * r.period)) }

func (r *recorder) store(frame block.Detections) error {
	start, end := r.index(r.start(frame.Frame.Index)), r.index(r.start(frame.Frame.Index+1))
	for _, d := range frame.List {
		label := "bin " + units.Fixed(d.DelayBin, 1) + ", " + units.Fixed(d.DopplerBin, 1)
		if !math.IsNaN(d.Range + d.Velocity) {
			label = units.Fixed(d.Range, units.Decimals(r.setup.Range(0.1), 0)) + " m, " + units.Fixed(d.Velocity, units.Decimals(r.setup.Velocity(0.1), 1)) + " m/s"
		}
		if r.bearings && !math.IsNaN(d.Azimuth) {
			label += ", " + units.Fixed(d.Azimuth, 1) + "°"
		}
		found := measure.Fill(recording.Detection{Frame: frame.Frame.Index, HasAzimuth: r.bearings}, d)
		err := r.w.Annotate(recording.Annotation{Start: start, Count: end - start, Label: label, Detection: &found})
		if err != nil {
			return err
		}
	}
	return nil
}

// index returns where in the file the first sample at or after an offset lies. Offsets must not decrease between calls.
func (r *recorder) index(offset int64) int64 {
	for len(r.runs) > 1 && r.runs[1].offset <= offset {
		r.runs = r.runs[1:]
	}
	limit := r.w.Length()
	if len(r.runs) > 1 {
		limit = r.runs[1].index
	}
	return min(r.runs[0].index+offset-r.runs[0].offset, limit)
}
