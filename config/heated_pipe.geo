// A quarter of a pipe of diameter 1 along z, between two planes of symmetry.
DefineConstant[h = 0.12, length = 12];

SetFactory("OpenCASCADE");
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {0, 0.5, 0};
Line(1) = {1, 2}; Circle(2) = {2, 1, 3}; Line(3) = {3, 1};
Curve Loop(1) = {1:3};
Plane Surface(1) = {1};
made[] = Extrude{0, 0, length}{ Surface{1}; Layers{Ceil(length / (3 * h))}; };
Mesh.MeshSizeMax = h;

Physical Surface("inlet") = {1};
Physical Surface("outlet") = {made[0]};
Physical Surface("wall") = {made[3]};
Physical Surface("symmetry") = {made[2], made[4]};
Physical Volume("fluid") = {made[1]};
