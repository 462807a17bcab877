#include <gmock/gmock.h>

#include <holdfast/error.hpp>

#include "holdfast/io/calibration/calibration.hpp"
#include "holdfast/io/sources/imu_file.hpp"

namespace holdfast {
namespace {

using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(ImuTableTest, ReadsTheColumnsThatTheHeaderNames) {
  for (const char* text :
       {"#timestamp [ns],w_RS_S_x [rad s^-1],w_RS_S_y [rad s^-1],w_RS_S_z [rad s^-1],a_RS_S_x [m "
        "s^-2],a_RS_S_y [m s^-2],a_RS_S_z [m s^-2]\n1500000000250000000,0.5,2,3,4,5,9.81\n",
        "1500000000.25 0.5 2 3 4 5 9.81\n",
        "# logged at some time\n1500000000250,0.5,2,3,4,5,9.81\n",
        "ax,ay,az,gx,gy,gz,t\n4,5,9.81,0.5,2,3,1500000000.25\n",
        "\"Time (s)\";\"Temp\";\"Accel X (m/s^2)\";\"Accel Y (m/s^2)\";\"Accel Z (g)\";\"Gyro X "
        "(deg/s)\";\"Gyro Y\";\"Gyro Z\"\n1500000000,25;31,5;4;5;1;28,64788976;2;3\n",
        "time_ms\tgyroX\tgyroY\tgyroZ\taccX\taccY\taccZ\tmagX\n1500000000250\t0.5\t2\t3\t4\t5\t9."
        "81\t7\n",
        "# timestamp [ns] w.x w.y w.z a.x a.y a.z\n1.50000000025E+18 0.5 2 3 4 5 9.81\n",
        "time,device,gx,gy,gz,ax,ay,az\n1500000000.25,IMU 1,0.5,2,3,4,5,9.81\n",
        "date,time,gx,gy,gz,ax,ay,az\n2017-07-14 02:40:00,1500000000.25,0.5,2,3,4,5,9.81\n",
        "\tt\tgx\tgy\tgz\tax\tay\taz\n0\t1500000000.25\t0.5\t2\t3\t4\t5\t9.81\n",
        "#\tt\tgx\tgy\tgz\tax\tay\taz\n1500000000.25\t0.5\t2\t3\t4\t5\t9.81\n",
        "t,gx,gy,gz,ax,ay,az\ns,deg/s,rad/s,rad/s,m/s2,m/"
        "s2,g\n1500000000.25,28.64788976,2,3,4,5,1\n",
        // bagpy
        "Time,header.seq,header.stamp.secs,header.stamp.nsecs,header.frame_id,angular_velocity.x,"
        "angular_velocity.y,angular_velocity.z,linear_acceleration.x,linear_acceleration.y,"
        "linear_acceleration.z\n1500000000.3,0,1500000000,250000000,imu,0.5,2,3,4,5,9.81\n",
        // Stray Scanner
        "timestamp, a_x, a_y, a_z, alpha_x, alpha_y, alpha_z\n1500000000.25, 4, 5, 9.81, 0.5, 2, 3",
        "%time,field.header.stamp,field.orientation.x,field.angular_velocity.x,field.angular_"
        "velocity.y,field.angular_velocity.z,field.angular_velocity_covariance0,field.linear_"
        "acceleration.x,field.linear_acceleration.y,field.linear_acceleration.z\n"
        "1500000000300000000,1500000000250000000,0,0.5,2,3,0,4,5,9.81\n"}) {
    SCOPED_TRACE(text);
    const std::vector<ImuSample> samples = parse_imu_table(text, "imu.csv");
    ASSERT_EQ(samples.size(), 1);
    EXPECT_NEAR(samples[0].time, 1500000000.25, 1e-6);
    EXPECT_LT((samples[0].angular_velocity - Eigen::Vector3d(0.5, 2, 3)).norm(), 1e-6);
    EXPECT_LT((samples[0].acceleration - Eigen::Vector3d(4, 5, 9.81)).norm(), 1e-6);
  }
}

TEST(ImuTableTest, AUnitInTheHeaderCountsForAClockThatStartsAtZero) {
  EXPECT_DOUBLE_EQ(parse_imu_table("t [ms],wx,wy,wz,ax,ay,az\n250,0,0,0,0,0,9\n", "f")[0].time,
                   0.25);
}

TEST(ImuTableTest, AndroidMarsIsOnThePhonesOwnClock) {
  const char* text =
      "Timestamp[nanosec],gx[rad/s],gy[rad/s],gz[rad/s],ax[m/s^2],ay[m/s^2],az[m/s^2],"
      "Unix time[nanosec]\n12345250000000,0,0,0,0,0,9,1500000000250000000\n";
  EXPECT_DOUBLE_EQ(parse_imu_table(text, "f").at(0).time, 12345.25);
}

TEST(ImuTableTest, StrayScannersReadingsInGAreThoseOfIos) {
  const char* text = "timestamp, a_x, a_y, a_z, alpha_x, alpha_y, alpha_z\n1, 0, 0, -1, 0, 0, 0\n";
  EXPECT_EQ(parse_imu_table(text, "f").at(0).acceleration, Eigen::Vector3d(0, 0, 9.81));
}

TEST(ImuTableTest, AReadingThatWasLostCostsOnlyItsSample) {
  const std::vector<ImuSample> samples =
      parse_imu_table(",t,wx,wy,wz,ax,ay,az\n0,1,NaN,0,0,0,0,9\n1,2,3,0,0,0,0,9\n", "f");
  EXPECT_TRUE(std::isnan(samples.at(0).angular_velocity.x()));
  EXPECT_EQ(samples.at(1).angular_velocity.x(), 3);
}

TEST(ImuTableTest, NamesWhatIsMissing) {
  const auto fails = [](const char* text, const char* message) {
    EXPECT_THAT([&] { (void)parse_imu_table(text, "imu.csv"); },
                ThrowsMessage<InputError>(HasSubstr(message)));
  };
  fails("t,gx,gy,gz,ax,ay,az\n", "imu.csv has no IMU samples");
  fails("t,ax,ay,az,a,b,c\n1,2,3,4,5,6,7\n", "imu.csv has no column for gyro_x");
  fails("t device gx gy gz ax ay az\n1 IMU 1 2 3 4 5 6 7\n",
        "quotes round a label such as 'IMU 1'");
  fails("1,2,3,4\n", "imu.csv has no column for accel_x");
  fails("1,2,3,4,5,6,7\n2,2,3,oops,5,6,7\n", "imu.csv, line 2");
}

TEST(ImuCalibrationTest, KalibrsMountingAndShiftKeepTheirDirections) {
  const Calibration camera = parse_calibration(R"(cam0:
  T_cam_imu: [[0, -1, 0, 0.1], [1, 0, 0, 0.2], [0, 0, 1, 0.3], [0, 0, 0, 1]]
  timeshift_cam_imu: -0.012
  intrinsics: [400, 400, 320, 240]
  distortion_model: none
  resolution: [640, 480]
)",
                                               "camchain-imucam.yaml", {});
  const ImuCalibration imu = read_imu_calibration(camera, std::nullopt);
  EXPECT_EQ(imu.time_offset, -0.012);
  EXPECT_LT(
      (imu.camera_from_imu.value() * Eigen::Vector3d::UnitX() - Eigen::Vector3d(0.1, 1.2, 0.3))
          .norm(),
      1e-9);
}

}  // namespace
}  // namespace holdfast
