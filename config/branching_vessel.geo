// An artery that forks into two unequal branches, in centimetres. The flow runs along z, and the fork lies in y = 0.
// h is the size of the cells.
SetFactory("OpenCASCADE");
DefineConstant[h = 0.07];
radius = 0.3; trunk = 1.5; branch = 2; e = 1e-3;
radii() = {0.25, 0.19};
angles() = {25 * Pi / 180, -40 * Pi / 180};

Cylinder(1) = {0, 0, -trunk, 0, 0, trunk, radius};
Sphere(2) = {0, 0, 0, radius, 0, Pi / 2};
For i In {0:1}
  Cylinder(3 + i) = {0, 0, 0, branch * Sin(angles(i)), 0, branch * Cos(angles(i)), radii(i)};
EndFor
BooleanUnion(5) = {Volume{1}; Delete;}{Volume{2:4}; Delete;};

inlet() = Surface In BoundingBox{-1, -1, -trunk - e, 1, 1, -trunk + e};
For i In {0:1}
  x = branch * Sin(angles(i)); z = branch * Cos(angles(i)); r = radii(i) + e;
  outlet~{i}() = Surface In BoundingBox{x - r, -r, z - r, x + r, r, z + r};
EndFor
wall() = Abs(Boundary{Volume{5};});
wall() -= {inlet(), outlet~{0}(), outlet~{1}()};
Physical Surface("inlet") = inlet();
Physical Surface("wide") = outlet~{0}();
Physical Surface("narrow") = outlet~{1}();
Physical Surface("wall") = wall();
Physical Volume("blood") = {5};

Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
