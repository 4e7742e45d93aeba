!> Loosening by tillage and compaction by traffic. Both change the thickness of the top two horizons, and so the depth
!> of the soil.
module pycrop_structure
   use pycrop_constants, only: negligible, wp
   use pycrop_profile, only: derive_layers, horizon_of, shape_horizons
   use pycrop_stocks, only: carbon_stock, nitrogen_stock, water_stock
   use pycrop_types, only: conditions, general_parameters, management_parameters, max_layers, max_organic_layers, &
      residue_types, soil_layers, soil_state, surface_types
   use pycrop_vectors, only: total
   implicit none (type, external)
   private
   public :: note_original_structure, loosen, compact

   !> Old and new thickness of the top two horizons, cm.
   type :: reshaping
      integer :: old(2), new(2)
      integer :: depth  !< Of the soil before
      integer :: mixed  !< Horizons that a tillage makes uniform; 0 for a compaction
      logical :: compatible
   end type reshaping

contains

   pure subroutine note_original_structure(soil)
      type(soil_state), intent(inout) :: soil

      associate (tilth => soil%tilth, p => soil%parameters, profile => soil%profile)
         tilth%density = profile%horizon_density(:2)
         tilth%infiltration_slope = (log(p%infiltrability(:2)) + 3.9_wp)/(tilth%density - 2.7_wp)
         tilth%active_thickness = [real(profile%horizon_thickness(1), wp), p%humus_depth - profile%horizon_thickness(1)]
         tilth%evaporation_depth = p%evaporation_depth
         tilth%stage_one_evaporation = p%stage_one_evaporation
      end associate
   end subroutine note_original_structure

   !> A chisel loosens the first horizon, a plough the first two. `fits` is false if the soil would outgrow `room`
   !> layers.
   pure subroutine loosen(soil, now, management, depth, room, fits)
      type(soil_state), intent(inout) :: soil
      type(conditions), intent(in) :: now
      type(management_parameters), intent(in) :: management
      real(wp), intent(in) :: depth  !< cm
      integer, intent(in) :: room
      logical, intent(out) :: fits
      type(reshaping) :: change
      real(wp) :: loosened
      logical :: ploughed
      integer :: h

      ploughed = depth > now%general%ploughing_depth
      associate (profile => soil%profile, active => soil%tilth%active_thickness, m => management)
         change = reshaping(profile%horizon_thickness(:2), profile%horizon_thickness(:2), profile%depth, &
            min(merge(2, 1, ploughed), profile%horizons), now%compatible)
         if (depth > now%general%chiselling_depth) then
            soil%parameters%soil_roughness = merge(m%ploughed_roughness, m%chiselled_roughness, ploughed)
            do h = 1, change%mixed
               loosened = min(profile%horizon_density(h), merge(m%ploughed_density, m%chiselled_density, ploughed))
               change%new(h) = int(change%old(h)*profile%horizon_density(h)/loosened + negligible)
               if (h == change%mixed) active(h) = active(h)*profile%horizon_density(h)/loosened
               if (loosened < profile%horizon_density(h)) call set_density(soil, h, loosened)
            end do
         end if
         fits = change%depth + sum(change%new - change%old) < room
      end associate
      if (fits) call reshape_soil(soil, now%general, change)
   end subroutine loosen

   pure subroutine compact(soil, now, density, horizons)
      type(soil_state), intent(inout) :: soil
      type(conditions), intent(in) :: now
      real(wp), intent(in) :: density  !< g/cm3
      integer, intent(in) :: horizons
      type(reshaping) :: change
      real(wp) :: shrinkage
      integer :: h

      associate (profile => soil%profile)
         change = reshaping(profile%horizon_thickness(:2), profile%horizon_thickness(:2), profile%depth, &
            0, now%compatible)
         do h = 1, min(horizons, profile%horizons)
            if (density <= profile%horizon_density(h)) cycle
            shrinkage = profile%horizon_density(h)/density
            change%new(h) = max(1, nint(change%old(h)*shrinkage))
            soil%tilth%active_thickness(h) = soil%tilth%active_thickness(h)*shrinkage
            call set_density(soil, h, density)
         end do
      end associate
      call reshape_soil(soil, now%general, change)
   end subroutine compact

   pure subroutine set_density(soil, horizon, density)
      type(soil_state), intent(inout) :: soil
      integer, intent(in) :: horizon
      real(wp), intent(in) :: density

      soil%profile%horizon_density(horizon) = density
      soil%profile%horizon_infiltrability(horizon) = exp(soil%tilth%infiltration_slope(horizon)*(density - 2.7_wp) &
         - 3.9_wp)
   end subroutine set_density

   pure subroutine reshape_soil(soil, general, change)
      type(soil_state), intent(inout) :: soil
      type(general_parameters), intent(in) :: general
      type(reshaping), intent(in) :: change
      real(wp) :: water, nitrogen, carbon, top_share, densening
      integer :: z

      water = water_stock(soil)
      nitrogen = nitrogen_stock(soil)
      carbon = carbon_stock(soil)
      associate (profile => soil%profile, p => soil%parameters, tilth => soil%tilth)
         profile%horizon_thickness(:2) = change%new
         profile%bases_active = .true.
         tilth%reshaped = .true.
         p%humus_depth = max(1.0_wp, sum(tilth%active_thickness))
         call shape_horizons(profile, p)
         top_share = min(change%new(1), 20)/20.0_wp
         densening = sum([top_share, 1 - top_share]*(profile%horizon_density(:2) - tilth%density))
         p%evaporation_depth = max(1.0_wp, tilth%evaporation_depth*exp(0.77_wp*densening))
         p%stage_one_evaporation = tilth%stage_one_evaporation*exp(-2.28_wp*densening)
      end associate
      call move_stocks(soil, change)
      call move_properties(soil%layers, change, soil%profile%depth)
      if (.not. change%compatible) then  ! In STICS the layers keep their first density
         do z = 1, soil%profile%depth
            soil%layers%density(z) = soil%profile%horizon_density(horizon_of(soil%profile, z))
         end do
      end if
      call derive_layers(soil, general)
      associate (water_ledger => soil%water_ledger, n_ledger => soil%nitrogen_ledger, c_ledger => soil%carbon_ledger)
         water_ledger%made_by_soil_reshaping = water_ledger%made_by_soil_reshaping + (water_stock(soil) - water)
         n_ledger%made_by_soil_reshaping = n_ledger%made_by_soil_reshaping + (nitrogen_stock(soil) - nitrogen)
         c_ledger%made_by_soil_reshaping = c_ledger%made_by_soil_reshaping + (carbon_stock(soil) - carbon)
      end associate
   end subroutine reshape_soil

   pure subroutine move_stocks(soil, change)
      type(soil_state), intent(inout) :: soil
      type(reshaping), intent(in) :: change
      integer :: kind, mixed

      mixed = sum(change%old(:change%mixed))
      associate (layers => soil%layers, residues => soil%residues, matter => soil%matter)
         if (change%compatible) layers%water(:mixed) = layers%water(:mixed) + layers%macropore_water(:mixed)
         call move_stock(layers%water, change)
         call move_stock(layers%nitrate, change)
         call move_stock(layers%ammonium, change)
         call move_humus(layers%humus_carbon, change, matter%phantom_carbon)
         call move_humus(layers%humus_nitrogen, change, matter%phantom_nitrogen)
         layers%withdrawal(soil%profile%depth + 1:) = 0
         ! STICS spreads the mulch through the horizon too, where it never decays.
         do kind = merge(1, surface_types + 1, change%compatible), residue_types
            if (kind > surface_types .and. residues%deepest(kind) == 0) cycle
            call move_pool(residues%carbon(:, kind), change, matter%deep_root_carbon)
            call move_pool(residues%nitrogen(:, kind), change, matter%deep_root_nitrogen)
            call move_pool(residues%microbe_carbon(:, kind), change, matter%deep_root_carbon)
            call move_pool(residues%microbe_nitrogen(:, kind), change, matter%deep_root_nitrogen)
            if (residues%carbon(1, kind) > 0) residues%deepest(kind) = 1
            if (kind > surface_types) residues%deepest(kind) = max_organic_layers
         end do
      end associate
   end subroutine move_stocks

   !> The reported total, as in STICS, does not see what the layers gain.
   pure subroutine move_humus(humus, change, phantom)
      real(wp), intent(inout) :: humus(max_layers), phantom
      type(reshaping), intent(in) :: change

      phantom = phantom + total(humus)
      call move_stock(humus, change)
      phantom = phantom - total(humus)
   end subroutine move_humus

   pure subroutine move_pool(pool, change, too_deep)
      real(wp), intent(inout) :: pool(max_organic_layers), too_deep
      type(reshaping), intent(in) :: change
      real(wp) :: padded(max_layers)

      padded = 0
      padded(:max_organic_layers) = pool
      call move_stock(padded, change)
      pool = padded(:max_organic_layers)
      too_deep = too_deep + total(padded(max_organic_layers + 1:))
   end subroutine move_pool

   !> Tillage spreads each horizon's stock evenly. Compaction spreads that of the centimetres lost; STICS counts
   !> those of the second horizon twice and drops its base instead.
   pure subroutine move_stock(stock, change)
      real(wp), intent(inout) :: stock(max_layers)
      type(reshaping), intent(in) :: change
      real(wp) :: old(max_layers)
      integer :: h, was, is, lost, kept

      old = stock
      stock = 0
      was = 0
      is = 0
      do h = 1, 2
         associate (new => change%new(h))
            lost = change%old(h) - new
            kept = was + merge(lost, 0, h == 1 .or. .not. change%compatible)
            if (new == 0) exit
            if (h <= change%mixed) then
               stock(is + 1:is + new) = total(old(was + 1:was + change%old(h)))/new
            else
               stock(is + 1:is + new) = old(kept + 1:kept + new) + total(old(was + 1:was + lost))/new
            end if
            was = was + change%old(h)
            is = is + new
         end associate
      end do
      stock(is + 1:is + change%depth - was) = old(was + 1:change%depth)
   end subroutine move_stock

   !> As in STICS a layer keeps its capacity per centimetre, and a tilled horizon takes that of the top.
   pure subroutine move_properties(layers, change, depth)
      type(soil_layers), intent(inout) :: layers
      type(reshaping), intent(in) :: change
      integer, intent(in) :: depth  !< Of the soil after
      integer :: source(depth), z

      do z = 1, depth
         if (change%mixed > 0) then
            source(z) = merge(1, z - (depth - change%depth), z <= sum(change%new(:change%mixed)))
         else
            source(z) = z + change%old(1) - change%new(1)
            if (z > change%new(1) .and. z <= sum(change%new)) source(z) = source(z) + change%old(2) - change%new(2)
         end if
      end do
      source = min(source, change%depth)
      layers%capacity(:depth) = layers%capacity(source)
      layers%wilting(:depth) = layers%wilting(source)
      layers%capacity(depth + 1:) = 0
      layers%wilting(depth + 1:) = 0
      layers%macropore_water(depth + 1:) = 0
      layers%anoxia(depth + 1:) = 0
      layers%density(change%depth + 1:depth) = layers%density(change%depth)
      layers%temperature(change%depth + 1:depth) = layers%temperature(change%depth)
   end subroutine move_properties

end module pycrop_structure
