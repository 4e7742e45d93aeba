!> Topping, leaf removal and pruning of vines and other row crops.
module pycrop_trimming
   use pycrop_constants, only: shoot_carbon, wp
   use pycrop_maths, only: ratio
   use pycrop_plant, only: drop_litter, season_day
   use pycrop_reserves, only: empty_shoot_pools
   use pycrop_types, only: conditions, plant_state, residue_green, species_vine
   implicit none (type, external)
   private
   public :: trim_canopy, prune

contains

   !> Acts on today's leaf area and on yesterday's shoots. Neither operation removes N from the plant, as in STICS.
   pure subroutine trim_canopy(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now

      plant%canopy%topped_biomass = 0
      plant%canopy%stripped_biomass = 0
      if (plant%management%topping .and. plant%shoots(part)%leaf_area > 0) call top_rows(plant, part, now)
      if (plant%management%leaf_removal .and. plant%shoots(part)%leaf_area > 0) call strip_leaves(plant, part, now)
   end subroutine trim_canopy

   pure subroutine top_rows(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: margin, height, width, area, biomass
      logical :: dated_today

      associate (s => plant%shoots(part), c => plant%canopy, crop => plant%crop, m => plant%management)
         dated_today = now%day == season_day(now, m%topping_day)
         if (.not. (m%automatic_topping .or. dated_today)) return
         margin = merge(m%topping_margin, 0.0_wp, m%automatic_topping)
         if (s%height < m%topping_height + margin .and. c%row_width < m%topping_width + margin) return
         height = min(s%height, m%topping_height)
         width = min(c%row_width, m%topping_width)
         area = s%leaf_area - merge(0.5_wp, 1.0_wp, crop%triangular_rows)*c%leaf_density*(height - crop%base_height) &
            *ratio(width, m%row_spacing)
         biomass = 100*area*(1 + crop%stem_leaf_ratio)/s%specific_leaf_area
         if (biomass < m%min_topping_biomass) then
            area = 0
            biomass = 0
            height = s%height
            width = c%row_width
         end if
         s%leaf_area = s%leaf_area - area
         s%previous_biomass = s%previous_biomass - biomass
         c%topped_biomass = biomass
         c%removed_leaf_area = c%removed_leaf_area + area
         if (abs(width) > 0) c%shape_ratio = (height - crop%base_height)/width
         if (.not. m%automatic_topping) crop%triangular_rows = .false.
         if (biomass <= 0 .or. (now%compatible .and. .not. dated_today)) return
         call drop_litter(plant%litter, residue_green, biomass, 10*biomass*s%nitrogen_content)
         plant%litter%resets_tillage_range = .true.
         c%trimmed_carbon = c%trimmed_carbon + shoot_carbon*biomass
         c%trimmed_nitrogen = c%trimmed_nitrogen + 10*biomass*s%nitrogen_content
      end associate
   end subroutine top_rows

   pure subroutine strip_leaves(plant, part, now)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part
      type(conditions), intent(in) :: now
      real(wp) :: area, band

      associate (s => plant%shoots(part), c => plant%canopy, crop => plant%crop, m => plant%management)
         if (m%dated_leaf_removal) then
            if (now%day /= season_day(now, m%leaf_removal_day)) return
            area = min(s%leaf_area, m%leaf_removal_area)
         else
            if (s%leaf_area <= m%leaf_removal_threshold) return
            area = m%leaf_removal_share*s%leaf_growth
         end if
         s%leaf_area = s%leaf_area - area
         c%stripped_biomass = 100*area/s%specific_leaf_area
         s%previous_biomass = s%previous_biomass - c%stripped_biomass
         c%removed_leaf_area = c%removed_leaf_area + area
         band = crop%max_height*(1 - exp(-crop%height_extinction*area))  ! Height of foliage removed, m
         if (crop%row_geometry) band = ratio(area, c%leaf_density*m%topping_width)
         if (.not. m%remove_top_leaves) then
            crop%base_height = crop%base_height - band
         else if (crop%row_geometry) then
            c%shape_ratio = c%shape_ratio - ratio(band, c%row_width)
         end if
      end associate
   end subroutine strip_leaves

   !> As in STICS a vine keeps the mass of its prunings, which the next partitioning books as reserve.
   pure subroutine prune(plant, part)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: part

      associate (s => plant%shoots(part))
         s%pruned_wood = s%stem_biomass + s%leaf_biomass
         s%leaf_area = 0
         s%yellow_leaf_biomass = 0
         s%stem_biomass = 0
         plant%forage%yellow_regrowth = 0
         plant%forage%yellow_stubble = 0
         plant%harvest%pruning_nitrogen = max(0.0_wp, s%previous_nitrogen - plant%harvest%grain_nitrogen_stock &
            - 5*s%pruned_wood)
         if (plant%crop%species == species_vine) return
         s%biomass = 0
         call empty_shoot_pools(s)
      end associate
   end subroutine prune

end module pycrop_trimming
