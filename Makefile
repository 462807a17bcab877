# A thin front for the CMake presets. Each target installs the system packages that it lacks.
JOBS ?= $(shell nproc)
INSTALL_PACKAGES := cmake/packages/install
VENV := build/venv
ROS_VENV := $(CURDIR)/build/ros-venv
IN_ROS := VIRTUAL_ENV=$(ROS_VENV) PATH="$(ROS_VENV)/bin:$$PATH" AMENT_PREFIX_PATH=$(ROS_VENV) \
          CMAKE_PREFIX_PATH=$(ROS_VENV) MAKEFLAGS=-j$(JOBS)
OPENVINO_VERSION := 2026.5.1
OPENVINO := build/openvino/openvino-$(OPENVINO_VERSION).dist-info
# Real sequences, networks and their acceptance cases. Tests that need them skip where it is absent.
SHARED := ../shared
DATA := $(or $(HOLDFAST_DATA),$(HOME)/.cache/holdfast-data)
PEER_VENV := build/peer-venv

export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)
export PIP_DISABLE_PIP_VERSION_CHECK := 1
export CTEST_PARALLEL_LEVEL := $(JOBS)

.PHONY: all packages demo test test-cpp test-python test-asan test-tsan bench lint deb wheel clean \
        configure-all build-all openvino test-openvino test-exporters test-ros bench-ros colcon \
        bench-peer ablate test-neon test-asan-quick
.NOTPARALLEL:

all: packages
	cmake --preset release -DHOLDFAST_BUILD_TESTS=OFF -DHOLDFAST_BUILD_BENCHMARKS=OFF
	cmake --build --preset release

packages:
	@$(INSTALL_PACKAGES) build

demo: all
	build/holdfast demo -o build/demo

# A faster runtime for networks. CMake finds it in build/ from then on.
openvino: $(OPENVINO) all

test: test-cpp test-python

test-cpp: build-all
	@if [ -d $(SHARED)/data ]; then /usr/bin/python3 -B $(SHARED)/data/unpack.py; fi
	ctest --preset release

# Under the name that CMake calls the compiler by, pip's build finds all of ours in ccache.
test-python: build-all $(VENV)/ready
	CXX="$${CXX:-c++}" $(VENV)/bin/pip install --quiet --no-build-isolation .
	$(VENV)/bin/pytest

test-openvino: $(OPENVINO) configure-all
	cmake --build --preset release --target test_segmentation
	HOLDFAST_RUNTIME=openvino ctest --preset release -R 'DetectorTest|NetworkSegmenterTest'

ifeq ($(shell python3 -c 'import sys; print(sys.version_info[:2] == (3, 11))' 2>/dev/null),True)
test-ros: configure-all colcon
	cmake --build --preset release --target render_recording render_flight
	tests/ros/run $(ROS_VENV) build/colcon/install -m pytest tests/ros
else
test-ros:
	@echo "Skipped the node's tests: ROS's wheels need Python 3.11."
endif

bench-ros: colcon
	tests/ros/run $(ROS_VENV) build/colcon/install tests/ros/latency_bench.py $(RECORDING)

# With the release preset's flags and a build folder beside build/, ccache has nearly all of it.
colcon: packages $(ROS_VENV)/ready
	mkdir -p build/colcon build-colcon && ln -sfn ../../build-colcon build/colcon/holdfast
	$(IN_ROS) colcon --log-base build/colcon/log build --paths . --build-base build/colcon \
	  --install-base build/colcon/install --cmake-args -GNinja \
	  -DCMAKE_BUILD_TYPE=Release "-DCMAKE_CXX_FLAGS_RELEASE=-O2 -DNDEBUG" -DBUILD_TESTING=OFF \
	  -Dpybind11_DIR="$$($(ROS_VENV)/bin/python -m pybind11 --cmakedir)"

# Apart from the other tests, since PyTorch is several gigabytes.
test-exporters: build-all $(VENV)/ready
	$(VENV)/bin/pip install --quiet onnx onnxslim torch torchvision ultralytics
	CXX="$${CXX:-c++}" $(VENV)/bin/pip install --quiet --no-build-isolation ".[networks]"
	$(VENV)/bin/pytest tests/exporters

test-asan test-asan-quick test-tsan: test-%:
	@$(INSTALL_PACKAGES) build test
	cmake --preset $*
	cmake --build --preset $*
	ctest --preset $*

bench: build-all test-neon
	set -e; for program in build/benchmarks/*_bench; do $$program; done
ifneq ($(wildcard $(SHARED)/tools),)
	$(SHARED)/tools/check.py speed cost fast-drive
	python3 benchmarks/latency.py build/holdfast $(DATA)/rgbd_dataset_freiburg1_xyz \
	  $(DATA)/kitti_00_at_30_hz
else
	@echo "Skipped the real sequences: there is no $(SHARED)."
endif

# The SIMD kernels against the scalar code, on ARM's instruction set under qemu.
test-neon:
	$(if $(filter 0,$(shell id -u)),,sudo) packaging/try-aarch64 features solver

# In a Python of its own, since the peer is under the GPL and nothing else may come to depend on it.
bench-peer: build-all
	/usr/bin/python3 -B $(SHARED)/data/unpack.py
	python3 -m venv $(PEER_VENV)
	$(PEER_VENV)/bin/pip install --quiet pyorbslam3==0.1.1 opencv-python-headless scipy pybind11 \
	  scikit-build-core
	CXX="$${CXX:-c++}" $(PEER_VENV)/bin/pip install --quiet --no-build-isolation .
	$(PEER_VENV)/bin/python -B benchmarks/side_by_side.py $(DATA) $(PEER_VENV)/vocabulary.txt

ablate: build-all
	/usr/bin/python3 -B benchmarks/ablate.py build/holdfast $(SHARED)/tools $(or $(ONLY),--together) --jobs $(JOBS)

lint: configure-all $(VENV)/ready
	@$(INSTALL_PACKAGES) lint
	$(VENV)/bin/python .ci/lint.py --jobs $(JOBS) $(ONLY)

deb: all
	@$(INSTALL_PACKAGES) deb
	cpack --config build/CPackConfig.cmake -B build

# A wheel in dist/ that needs no system library beyond those of C and C++.
wheel: packages $(VENV)/ready
	@$(INSTALL_PACKAGES) wheel
	$(VENV)/bin/pip install --quiet auditwheel patchelf wheel
	PATH="$(CURDIR)/$(VENV)/bin:$$PATH" CXX="$${CXX:-c++}" python packaging/make_wheel.py

clean:
	rm -rf build build-asan* build-tsan build-wheel* build-aarch64 build-colcon

configure-all:
	@$(INSTALL_PACKAGES) build test
	cmake --preset release

build-all: configure-all
	cmake --build --preset release

$(VENV)/ready: .ci/requirements.txt
	@$(INSTALL_PACKAGES) test
	python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --no-compile -r $<
	touch $@

# Apart from the other, since ROS's wheels restart every Python in theirs with a new library path.
$(ROS_VENV)/ready: .ci/ros-requirements.txt
	@$(INSTALL_PACKAGES) test ros
	python3 -m venv $(ROS_VENV)
	$(ROS_VENV)/bin/pip install --quiet --no-compile -r $<
	$(IN_ROS) cmake -S tests/ros/tf2_msgs -B $(ROS_VENV)/tf2_msgs -GNinja --log-level=WARNING \
	  -DCMAKE_INSTALL_PREFIX=$(ROS_VENV) -DCMAKE_INSTALL_MESSAGE=NEVER -DBUILD_TESTING=OFF
	$(IN_ROS) cmake --build $(ROS_VENV)/tf2_msgs --target install
	touch $@

# Only the wheel's C library is used. Its Python tools, which can send telemetry, are never run.
$(OPENVINO):
	@$(INSTALL_PACKAGES) openvino
	rm -rf build/openvino
	/usr/bin/python3 -m pip install --quiet --no-deps --no-compile --target build/openvino \
	  openvino==$(OPENVINO_VERSION)
