!> What every crop process shares: the plant's parts, its calendar and its litter.
module pycrop_plant
   use pycrop_constants, only: negligible, shaded, shoot_carbon, sunlit, wp
   use pycrop_maths, only: ramp
   use pycrop_types, only: blend_shoots, conditions, crop_litter, crop_parameters, general_parameters, harvest, &
      plant_state, surface_deposit
   implicit none (type, external)
   private
   public :: season_day, is_cut_down, is_unharvested, stages_are_declared, part_count, gather_parts, start_crop_day, &
      acting_stress, thermal_units, canopy_height, competition, drop_litter, crop_nitrogen_stock

contains

   !> The day of the season of a management day.
   elemental function season_day(now, date)
      type(conditions), intent(in) :: now
      integer, intent(in) :: date
      integer :: season_day

      season_day = date - now%start_day + 1
   end function season_day

   !> The whole plant was harvested before today.
   pure function is_cut_down(plant, day)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      logical :: is_cut_down

      associate (harvested => plant%development%on(harvest))
         is_cut_down = harvested > 0 .and. day > harvested .and. .not. plant%management%picked
      end associate
   end function is_cut_down

   !> No harvest up to today, that day included. A harvest on hold counts as one, as in STICS.
   pure function is_unharvested(plant, day)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      logical :: is_unharvested

      is_unharvested = plant%development%on(harvest) == 0 .or. day < plant%development%on(harvest)
   end function is_unharvested

   !> The last day for harvest and a lethal frost give their date to every stage that was not reached.
   pure function stages_are_declared(plant, day) result(declared)
      type(plant_state), intent(in) :: plant
      integer, intent(in) :: day
      logical :: declared

      declared = day == plant%development%deadline .or. plant%canopy%leaf_frost_index <= 0
   end function stages_are_declared

   !> The understorey of an intercrop has a sunlit and a shaded part; any other plant is all sunlit.
   pure function part_count(plant)
      type(plant_state), intent(in) :: plant
      integer :: part_count

      part_count = merge(2, 1, plant%understorey)
   end function part_count

   !> Brings an intercrop's whole-plant values up to date.
   pure subroutine gather_parts(plant)
      type(plant_state), intent(inout) :: plant

      if (plant%whole == sunlit) return
      call blend_shoots(plant%shoots(sunlit), plant%shoots(shaded), plant%ground_share, logical(plant%understorey), &
         plant%shoots(3))
   end subroutine gather_parts

   !> The daily series start from zero; a process that does not write one leaves it so, and later rules rely on that.
   pure subroutine start_crop_day(plant)
      type(plant_state), intent(inout) :: plant
      integer :: part

      do part = 1, plant%whole
         associate (s => plant%shoots(part))
            call shift(s%leaf_area, s%previous_leaf_area)
            call shift(s%dead_leaf_area, s%previous_dead_leaf_area)
            call shift(s%growth, s%previous_growth)
            call shift(s%biomass, s%previous_biomass)
            call shift(s%nitrogen, s%previous_nitrogen)
            call shift(s%grain, s%previous_grain)
            call shift(s%harvest_index_ramp, s%previous_harvest_index_ramp)
            s%leaf_growth = 0
            s%leaf_sink = 0
            s%new_leaf_lifespan = 0
            s%nitrogen_uptake = 0
            s%leaf_fall = 0
            s%dying_perennial_biomass = 0
            s%dying_perennial_nitrogen = 0
         end associate
      end do
      call shift(plant%canopy%leaf_stage, plant%canopy%previous_leaf_stage)
      call shift(plant%canopy%ground_cover, plant%canopy%previous_ground_cover)
      call shift(plant%harvest%nitrogen_ramp, plant%harvest%previous_nitrogen_ramp)
      plant%development%development_units = 0
      plant%roots%root_units = 0
      plant%roots%drowned_length = 0
   end subroutine start_crop_day

   pure subroutine shift(today, yesterday)
      real(wp), intent(inout) :: today
      real(wp), intent(out) :: yesterday

      yesterday = today
      today = 0
   end subroutine shift

   !> The worse of a water and a nitrogen index, among those that are switched on.
   pure function acting_stress(general, water_index, nitrogen_index) result(stress)
      type(general_parameters), intent(in) :: general
      real(wp), intent(in) :: water_index, nitrogen_index
      real(wp) :: stress

      stress = min(1.0_wp, merge(water_index, 1.0_wp, general%water_stress), &
         merge(nitrogen_index, 1.0_wp, general%nitrogen_stress))
   end function acting_stress

   !> Degrees above a base, level from the plateau on, or falling from there to 0 at the heat limit.
   pure function thermal_units(temperature, base, plateau, heat_limit) result(units)
      real(wp), intent(in) :: temperature, base, plateau, heat_limit
      real(wp) :: units

      if (temperature <= plateau) then
         units = max(0.0_wp, temperature - base)
      else if (heat_limit >= 100) then
         units = plateau - base
      else
         units = (plateau - base)*(1 - ramp(temperature, plateau, heat_limit))
      end if
   end function thermal_units

   pure function canopy_height(crop, leaf_area) result(height)
      type(crop_parameters), intent(in) :: crop
      real(wp), intent(in) :: leaf_area  !< Green and dead
      real(wp) :: height

      height = crop%base_height + (crop%max_height - crop%base_height)*(1 - exp(-crop%height_extinction*leaf_area))
   end function canopy_height

   !> Growth of a plant at this density over that of a plant alone.
   pure subroutine competition(plant, density, factor)
      type(plant_state), intent(inout) :: plant
      real(wp), value :: density
      real(wp), intent(out) :: factor

      associate (cached_density => plant%canopy%competition_cache(1), &
         cached_factor => plant%canopy%competition_cache(2))
         if (abs(density - cached_density) > 0) then
            cached_density = density
            cached_factor = 0
            if (density > negligible) then
               cached_factor = min(1.0_wp, (density/plant%crop%competition_density)**plant%crop%competition_exponent)
            end if
         end if
         factor = cached_factor
      end associate
   end subroutine competition

   !> Hands shoots (t/ha) and their N (kg/ha) to the soil's surface.
   pure subroutine drop_litter(litter, kind, biomass, nitrogen)
      type(crop_litter), intent(inout) :: litter
      integer, intent(in) :: kind
      real(wp), intent(in) :: biomass, nitrogen
      real(wp) :: cn_ratio

      cn_ratio = 999
      if (abs(nitrogen) > 1e-12_wp .and. biomass > 1e-15_wp) cn_ratio = shoot_carbon*biomass/nitrogen
      litter%deposits = min(litter%deposits + 1, size(litter%deposit))
      litter%deposit(litter%deposits) = surface_deposit(residue_type=kind, biomass=biomass, cn_ratio=cn_ratio)
   end subroutine drop_litter

   !> kg/ha, between two days.
   pure function crop_nitrogen_stock(plant) result(stock)
      type(plant_state), intent(in) :: plant
      real(wp) :: stock

      stock = sum(plant%shoots(:2)%nitrogen) + sum(plant%shoots(:2)%perennial_nitrogen) + plant%roots%root_nitrogen
   end function crop_nitrogen_stock

end module pycrop_plant
