train: images
val: images
nc: 2
names:
  0: car
  1: van
