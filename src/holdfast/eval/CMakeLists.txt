holdfast_room(eval fmt::fmt)
