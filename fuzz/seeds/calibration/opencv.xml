<?xml version="1.0"?>
<opencv_storage><!-- lens -->
<K type_id="opencv-matrix"><data>500 0 320 0 510 240 0 0 1</data></K>
<D>0.1 0.2 0 0</D>
</opencv_storage>
