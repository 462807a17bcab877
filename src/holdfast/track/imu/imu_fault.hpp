#pragma once

namespace holdfast {

/// Something about the IMU that the data contradicts. Health puts it into words.
struct ImuFault {
  enum class Kind {
    unusable_values,   ///< not finite, or absurd
    repeats,           ///< of a timestamp
    disorder,          ///< of timestamps
    gap,               ///< `figure` seconds long
    no_overlap,        ///< the nearest sample is `figure` seconds after the frame
    in_g,              ///< repaired
    in_degrees,        ///< repaired
    sensors_swapped,   ///< repaired
    no_gravity,        ///< the mean acceleration is `figure`
    inverse_mounting,  ///< repaired
    wrong_mounting,    ///< by `figure` radians; repaired
    mirrored,          ///< an axis is flipped, or two are swapped
    gyroscope,         ///< no mounting or offset fits; it reads `figure` times the camera's turns
    accelerometer,     ///< the gyroscope fits the motion, the accelerometer does not
  };
  Kind kind;
  double figure = 0;
};

}  // namespace holdfast
