// A tank of diameter 0.2 with four baffles and a paddle of four blades. The paddle lies in a cylinder of its own.
DefineConstant[h = 0.02];

SetFactory("OpenCASCADE");
R = 0.1; H = 0.2; blade = 0.04; thickness = 0.005; low = 0.06; high = 0.09;
Cylinder(1) = {0, 0, 0, 0, 0, H, R};
Box(2) = {-1.1 * R, -thickness / 2, -H, 2.2 * R, thickness, 3 * H};
Box(3) = {-thickness / 2, -1.1 * R, -H, thickness, 2.2 * R, 3 * H};
Cylinder(4) = {0, 0, -H, 0, 0, 3 * H, 0.8 * R};
baffles() = BooleanDifference{ Volume{2, 3}; Delete; }{ Volume{4}; Delete; };
BooleanDifference(20) = { Volume{1}; Delete; }{ Volume{baffles()}; Delete; };
Cylinder(21) = {0, 0, low - 0.02, 0, 0, high - low + 0.04, 1.5 * blade};
BooleanDifference(22) = { Volume{20}; Delete; }{ Volume{21}; };
Box(23) = {-blade, -thickness / 2, low, 2 * blade, thickness, high - low};
Box(24) = {-thickness / 2, -blade, low, thickness, 2 * blade, high - low};
BooleanDifference(25) = { Volume{21}; Delete; }{ Volume{23, 24}; Delete; };
BooleanFragments{ Volume{22, 25}; Delete; }{}

e = 1e-4;
paddle() = Surface In BoundingBox{-blade - e, -blade - e, low - e, blade + e, blade + e, high + e};
surface() = Surface In BoundingBox{-1, -1, H - e, 1, 1, H + e};
tank() = Abs(CombinedBoundary{ Volume{:}; });
tank() -= {paddle(), surface()};

Physical Surface("paddle") = paddle();
Physical Surface("surface") = surface();
Physical Surface("tank") = tank();
Physical Volume("rest") = {22};
Physical Volume("rotor") = {25};
Mesh.MeshSizeMax = h;
MeshSize{ PointsOf{ Surface{paddle()}; } } = h / 3;
