package block

// Frame is the header of what one period gave: an image, and the detections
// and tracks that follow from it. In such streams a chunk's offset is the
// index of its first frame.
type Frame struct {
	// Index counts periods from the start of the stream, dropped ones included.
	Index int64
	// Time is when the period began: by the radio's clock if the stream has time
	// tags, else from the start of the stream. It is zero if the rate is unknown.
	Time Time
	// Carrier is the carrier frequency in Hz during the period, or zero if unknown.
	Carrier float64
	// DelayOrigin and DopplerOrigin are where zero range and velocity lie in the
	// image, in bins. Detections and tracks already count from there.
	DelayOrigin, DopplerOrigin float64
	// Waveform is the index of the period's waveform in the stream's library.
	Waveform int
}

// Image is the cross-ambiguity of one period on the described region.
type Image struct {
	Frame Frame
	// Data holds a row for each delay, and in it a cell for each Doppler.
	Data []complex64
}

// Detections is what a detector found in one image, which may be nothing.
type Detections struct {
	Frame Frame
	// Noise is the estimated noise power of an image cell, and Threshold the
	// power that a cell had to exceed. Both are linear.
	Noise, Threshold float64
	List             []Detection
}

// Detection is one target in one image.
type Detection struct {
	DelayBin, DopplerBin float64
	// Range is in metres and Velocity in m/s, positive when receding. Each is NaN
	// if the bandwidth or carrier that it needs is unknown.
	Range, Velocity float64
	// SNR is in dB, for one period.
	SNR float64
	// Gain is the complex amplitude of the echo.
	Gain complex128
}

// Tracks is a tracker's state after one frame.
type Tracks struct {
	Frame Frame
	List  []Track
}

// Track is a target followed over frames.
type Track struct {
	ID int64
	// Detection is the filtered estimate.
	Detection
	// Hits counts the detections that the track has taken. Misses counts the
	// frames since the last one, so it is above zero while the track coasts.
	Hits, Misses int
}

// Message is a value that belongs to no period, such as a command.
type Message struct {
	// Value has one of the types that a Tag's value may have.
	Value any
}
