package files_test

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/zakradar/zakradar/runtime/block"
	"github.com/zakradar/zakradar/runtime/blocktest"
	"github.com/zakradar/zakradar/zak"
)

func TestSigMFReplaysTheStream(t *testing.T) {
	inTempDir(t)
	waveforms := []zak.Waveform{{Base: zak.Chirp, Alpha: 1}, {Base: zak.Chirp, Alpha: 2}}
	d := block.Description{
		Carrier: 1e9, Bandwidth: 1e6, SampleRate: 1e6, Grid: zak.Grid{M: 3, N: 5}, Waveform: &waveforms[0],
		Library: &block.Library{Waveforms: waveforms, Dwell: 4, Guard: 1}, Pulse: block.Pulse{Shape: "rrc", Rolloff: 0.3, Oversample: 2, Span: 16},
		Stage: block.StageMatched, Folded: 2, Synced: true, Length: 70, Extra: map[string]string{"site": "roof"},
	}
	live := []block.Chunk[complex64]{
		{Offset: 7, Items: ramp(30), Tags: []block.Tag{
			{Offset: 7, Key: block.TagTime, Value: block.Time{Sec: 1_700_000_000, Frac: 1.0 / 3}},
			{Offset: 15, Key: block.TagOrigin, Value: 0.3 - 0.1i},
			{Offset: 30, Key: block.TagCarrier, Value: 2e9},
			{Offset: 30, Key: block.TagWaveform, Value: int64(1)},
		}},
		{Offset: 50, Items: ramp(20), Tags: []block.Tag{{Offset: 50, Key: block.TagGap, Value: int64(13)}, {Offset: 60, Key: block.TagWaveform, Value: int64(0)}}},
		{Offset: 70, Items: ramp(20), Tags: []block.Tag{{Offset: 70, Key: block.TagGap, Value: block.UnknownGap}}},
	}
	blocktest.Run(t, spec("file_sink"), blocktest.Case{Params: params{"path": "rec.sigmf-meta"}, Inputs: map[string]blocktest.Stream{"in": blocktest.Chunks(d, live...)}})
	r := blocktest.Run(t, spec("file_source"), blocktest.Case{Params: params{"path": "rec"}})
	if got := r.Outputs["out"].Desc; !reflect.DeepEqual(got, d) {
		t.Errorf("the description came back as %+v, want %+v", got, d)
	}
	if got := blocktest.OutputChunks[complex64](r, "out"); !reflect.DeepEqual(got, live) {
		t.Errorf("the stream came back as\n%v, want\n%v", got, live)
	}
}

func TestDetectionsBecomeAnnotationsOfTheirSamples(t *testing.T) {
	inTempDir(t)
	d := block.Description{Grid: zak.Grid{M: 2, N: 5}}
	found := func(frame int64, d block.Detection) block.Chunk[block.Detections] {
		return block.Chunk[block.Detections]{Offset: frame, Items: []block.Detections{{Frame: block.Frame{Index: frame}, List: []block.Detection{d}}}}
	}
	blocktest.Run(t, spec("file_sink"), blocktest.Case{Params: params{"path": "rec.sigmf-data"}, Inputs: map[string]blocktest.Stream{
		"in":         blocktest.Chunks(d, block.Chunk[complex64]{Items: ramp(12)}, block.Chunk[complex64]{Offset: 19, Items: ramp(21)}),
		"detections": blocktest.Chunks(d, found(0, block.Detection{Range: 150, Velocity: -2, SNR: 20}), found(3, block.Detection{DelayBin: 1, Range: math.NaN()})),
	}})
	type annotation struct {
		Start int      `json:"core:sample_start"`
		Count int      `json:"core:sample_count"`
		Label string   `json:"core:label"`
		Range *float64 `json:"zakradar:range_m"`
	}
	var meta struct{ Annotations []annotation }
	err := json.Unmarshal(get(t, "rec.sigmf-meta"), &meta)
	if want := []annotation{{0, 10, "150 m, -2.0 m/s", new(150.0)}, {23, 10, "bin 1.0, 0.0", nil}}; err != nil || !reflect.DeepEqual(meta.Annotations, want) {
		t.Errorf("got %+v, want %+v (%v)", meta.Annotations, want, err)
	}
}

func TestBareSamples(t *testing.T) {
	inTempDir(t)
	in := map[string]blocktest.Stream{"in": blocktest.Chunks(block.Description{},
		block.Chunk[complex64]{Items: []complex64{0.5 - 1i, 2}}, block.Chunk[complex64]{Offset: 5, Items: []complex64{-3i}})}
	want := []byte{64, 0x80, 127, 0, 0, 0x80}
	r := blocktest.Run(t, spec("file_sink"), blocktest.Case{Params: params{"path": "x.ci8"}, Inputs: in})
	if got := get(t, "x.ci8"); !slices.Equal(got, want) || r.Info.Counters["clipped samples"] != 2 || !strings.Contains(r.Log, "record SigMF") {
		t.Errorf("wrote %v, counted %v, and logged %q", got, r.Info.Counters, r.Log)
	}
	if r := blocktest.Run(t, spec("file_sink"), blocktest.Case{Params: params{"path": "-", "format": "ci8"}, Inputs: in}); r.Stdout != string(want) {
		t.Errorf("printed %q", r.Stdout)
	}
	in["detections"] = blocktest.Items(block.Description{}, []block.Detections{{}})
	_, err := blocktest.Once(spec("file_sink"), blocktest.Case{Params: params{"path": "x.ci8"}, Inputs: in})
	wantError(t, err, "cannot hold detections")
}
