!> A crop on the first day of a season.
module pycrop_crop_start
   use pycrop_constants, only: coarse, fine, lanes, never, sp, sunlit, wp
   use pycrop_established, only: establish_roots, establish_shoots, skip_early_stages
   use pycrop_forced_stages, only: force_stages
   use pycrop_fruits, only: tabulate_fruit_growth
   use pycrop_hand_over, only: crop_memory, inherit_amounts, inherit_dead_roots, inherit_in_part, inherit_organs, &
      leak_from_last_season, memory_of
   use pycrop_maths, only: ratio
   use pycrop_nitrogen_demand, only: derive_dilution_curves
   use pycrop_plant, only: gather_parts, season_day
   use pycrop_root_density, only: weigh_root_depths
   use pycrop_types, only: canopy_state, cold_requirement_dormancy, cold_requirement_vernalisation, conditions, &
      crop_constants, crop_nitrogen_balance, crop_parameters, development_state, dormancy_model_bidabe, &
      dormancy_model_fixed, dormant, emergence, forage_state, harvest_state, initial_crop, &
      irrigation_placement_buried, juvenile_end, leaf_cohorts, link_continued, link_fresh, link_linked_year, &
      link_reset_year, management_parameters, max_days, no_stage, plant_state, root_layers, root_state, shoot_state, &
      soil_profile, sowing, species_bare, species_forage, species_vine, weather_day
   implicit none (type, external)
   private
   public :: crop_inputs, start_crop

   type :: crop_inputs
      type(crop_parameters) :: crop
      type(management_parameters) :: management
      type(initial_crop) :: initial
      integer :: link
      logical :: first  !< The run's first season, before which all is zero
   end type crop_inputs

contains

   pure subroutine start_crop(plant, history, inputs, now, profile, obstacle, series)
      type(plant_state), intent(inout) :: plant
      real(sp), intent(inout), contiguous :: history(:, :, :)  !< Root length by layer, cohort and class
      type(crop_inputs), intent(in) :: inputs
      type(conditions), intent(in) :: now
      type(soil_profile), intent(in) :: profile
      real(wp), intent(in) :: obstacle  !< Depth that roots cannot pass, cm
      type(weather_day), intent(in) :: series(0:)
      type(crop_memory) :: last
      logical :: established, inherits

      last = memory_of(plant)
      plant%crop = inputs%crop
      plant%management = inputs%management
      plant%initial = inputs%initial
      call resolve_options(plant, now, inputs%link)
      established = plant%initial%initial_stage > sowing .and. plant%crop%species /= species_bare
      inherits = established .and. last%roots%root_depth > 0 &
         .and. (inputs%link == link_continued .or. inputs%link == link_linked_year)
      call clear_state(plant, now)
      if (plant%crop%species /= species_bare .and. .not. inputs%first) then
         plant%constants = crop_constants()
         call clear_cohorts(plant%cohorts(:merge(2, 1, now%intercrop)), min(now%length + 1, max_days))
         if (.not. inherits) call clear_roots(plant%root_layers, shape(history))
      end if
      plant%cohorts%short_day_factor = 1
      call set_calendar(plant, now, established)
      if (plant%crop%species == species_bare) then
         plant%shoots(sunlit)%stomatal_index = -1
         plant%shoots(sunlit)%turgor_index = -1
         plant%roots%life_sum = last%roots%life_sum
         plant%roots%ageing = last%roots%ageing
         return
      end if
      call derive_constants(plant, profile%depth)
      if (established) then
         if (inherits) call inherit_amounts(plant, last)
         if (inputs%link == link_reset_year .and. now%compatible) call inherit_in_part(plant, last, profile)
         call skip_early_stages(plant)
         call establish_shoots(plant, inherits)
         if (inherits) call inherit_organs(plant, history, last, now%length)
         if (inherits) call inherit_dead_roots(plant, last, now%compatible .and. inputs%link == link_continued)
         if (.not. inherits) call establish_roots(plant, profile, obstacle)
      end if
      if (now%compatible .and. inputs%link /= link_fresh) then
         call leak_from_last_season(plant, last, inputs%link, established)
      end if
      if (plant%crop%true_root_density .and. .not. inputs%first) then
         history(:, plant%roots%carried + 1:min(plant%roots%carried + now%length, size(history, 2)), :) = 0
      end if
      call start_cold(plant, now, last%development, inherits)
      if (plant%management%forced_stages) call force_stages(plant, now, series)
      call gather_parts(plant)
   end subroutine start_crop

   !> Options that override others.
   pure subroutine resolve_options(plant, now, link)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      integer, intent(in) :: link

      associate (crop => plant%crop, m => plant%management)
         if (crop%species == species_bare) then
            crop = crop_parameters(species=species_bare, resistive_water_demand=crop%resistive_water_demand)
         end if
         if (now%intercrop) crop%row_geometry = .true.
         if (crop%uses_ground_cover) then
            crop%leaf_cohorts = .false.
            crop%row_geometry = .false.
            crop%resistive_water_demand = .false.
            crop%intercepts_rain = .false.
            m%mown = .false.
         end if
         if (m%sheltered) crop%resistive_water_demand = .false.
         if (m%mown) m%picked = .true.
         if (.not. (m%picked .and. crop%indeterminate)) m%repeated_picking = .false.
         if (crop%perennial .and. now%linked) m%forced_stages = .false.
         if (.not. crop%perennial) crop%vernalisation_start = min(crop%vernalisation_start, m%sowing_day)
         if (m%sowing_depth < 1 .or. m%sowing_depth >= never) m%sowing_depth = 1
         if (m%irrigation_threshold < 0 .or. m%irrigation_threshold > 1) m%irrigation_threshold = 1
         m%irrigation_depth = merge(min(m%irrigation_depth, 50), 1, &
            m%irrigation_placement == irrigation_placement_buried)
         crop%dry_soil_tolerance = min(crop%dry_soil_tolerance, 1.0_wp)
         crop%stem_elongation = crop%stem_elongation .and. crop%perennial &
            .and. crop%cold_requirement == cold_requirement_vernalisation
         crop%daily_root_deposition = crop%daily_root_deposition .and. crop%true_root_density
         if (crop%indeterminate) crop%fruit_classes = max(2, crop%fruit_classes)
         if (link == link_linked_year .and. crop%perennial .and. crop%species == species_forage &
            .and. plant%initial%initial_stage <= sowing) plant%initial%initial_stage = juvenile_end
         if (plant%initial%initial_stage == no_stage) plant%initial%initial_lai = 0
      end associate
   end subroutine resolve_options

   pure subroutine clear_state(plant, now)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now

      associate (crop => plant%crop, density => max(0.0_wp, plant%management%sowing_density))
         plant%development = development_state(germinated_density=density, emerged_density=density, seedling_survival=1)
         plant%canopy = canopy_state(plant_density=density, equivalent_density=density, leaf_stress_index=1, &
            leaf_frost_index=1, flower_frost_index=1, juvenile_frost_index=1, adult_frost_index=1, &
            fruit_frost_index=1, shape_ratio=crop%row_shape_ratio, &
            soil_extinction=max(0.0_wp, crop%extinction - 0.2_wp))
         plant%shoots = shoot_state(stomatal_index=1, turgor_index=1, senescence_water_index=1, &
            nitrogen_nutrition_index=1, nitrogen_index=1, leaf_nitrogen_index=1, senescence_nitrogen_index=1, &
            source_sink_ratio=1, leaf_trophic_index=1, leaf_turgor=1, specific_leaf_area=crop%max_specific_leaf_area, &
            drying_grain_water=crop%green_fruit_water, &
            height=merge(crop%base_height, 0.0_wp, crop%species == species_vine))
         plant%harvest = harvest_state(inflorescence_number=max(0.0_wp, crop%inflorescences))
      end associate
      plant%roots = root_state(root_stage=1, root_moisture_factor=1, root_strength_factor=1, root_nitrogen_factor=1, &
         front_waterlogging_index=1, length_waterlogging_index=1, leaf_waterlogging_index=1, &
         growth_waterlogging_index=1, remembered_cn=1000, first_class=coarse, specific_length=1)
      plant%forage = forage_state()
      plant%ledger = crop_nitrogen_balance()
      plant%fault_met = .false.
      plant%whole = merge(3, sunlit, now%intercrop)
      plant%ground_share = [1, 0]
   end subroutine clear_state

   !> Only the days that the season will use.
   elemental subroutine clear_cohorts(cohorts, days)
      type(leaf_cohorts), intent(inout) :: cohorts
      integer, intent(in) :: days

      cohorts%area(:days) = 0
      cohorts%growth(:days) = 0
      cohorts%leaf_share(:days) = 0
      cohorts%natural_lifespan(:days) = 0
      cohorts%lifespan(:days) = 0
      cohorts%remainder = 0
      cohorts%last_dead = 0
      cohorts%dying = .false.
   end subroutine clear_cohorts

   !> Only as much as this run can have used, which is seldom a fifth of the room.
   pure subroutine clear_roots(roots, history_shape)
      type(root_layers), intent(inout) :: roots
      integer, intent(in) :: history_shape(3)

      associate (layers => history_shape(1) + 2*lanes)
         roots%relative(:layers) = 0
         roots%active_roots(:layers) = 0
         roots%depth_weight(:layers) = 0
         roots%uptake(:layers, :) = 0
         roots%length(:layers, :) = 0
         roots%dying(:layers, :) = 0
      end associate
      roots%elapsed(:history_shape(2)) = 0
   end subroutine clear_roots

   pure subroutine set_calendar(plant, now, established)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      logical, intent(in) :: established

      associate (d => plant%development, m => plant%management)
         d%established = established
         d%on(sowing) = merge(1, season_day(now, m%sowing_day), established .or. plant%crop%species == species_bare)
         d%deadline = season_day(now, m%last_harvest_day)
         if (.not. (plant%crop%perennial .and. now%linked .and. now%two_years)) then
            d%deadline = min(d%deadline, now%length - 1)
         end if
         d%destruction = merge(season_day(now, m%destruction_day), never, m%destroyed)
      end associate
   end subroutine set_calendar

   pure subroutine derive_constants(plant, soil_depth)
      type(plant_state), intent(inout) :: plant
      integer, intent(in) :: soil_depth
      real(wp) :: thickness

      associate (crop => plant%crop, r => plant%roots, k => plant%constants)
         if (crop%develops_on_crop_temperature) call scale_phases(crop)
         if (crop%indeterminate) crop%filling_time = crop%fruit_growth_time
         plant%development%time_to_flowering = crop%time_to_filling - crop%flowering_to_filling
         plant%forage%phase_lengths = [crop%juvenile_time, crop%leaf_growth_time, crop%leaf_plateau_time, &
            crop%senescence_time, crop%time_to_filling]
         call derive_dilution_curves(plant)
         if (crop%indeterminate) call tabulate_fruit_growth(plant)
         k%reserve_nitrogen = plant%initial%initial_nitrogen
         k%turgor_offset = log(crop%stomatal_potential/crop%turgor_potential)/80
         k%fresh_per_dry = ratio(1.0_wp, 1 - [crop%green_leaf_water, crop%yellow_leaf_water, crop%stem_water, &
            crop%reserve_water])
         if (.not. crop%true_root_density) return
         r%specific_length = crop%specific_root_length
         r%lifespan = crop%root_lifespan
         if (crop%exponential_roots) call weigh_root_depths(plant, soil_depth)
         if (.not. crop%two_root_classes) return
         r%first_class = fine
         thickness = max(crop%root_diameter_ratio, 1.0_wp)
         r%specific_length = crop%specific_root_length &
            *(crop%fine_root_share + (1 - crop%fine_root_share)*thickness)**2/[1.0_wp, thickness**2]
         r%lifespan = crop%root_lifespan*[1/sqrt(thickness), sqrt(thickness)]
      end associate
   end subroutine derive_constants

   !> The phases' lengths are given for air temperature.
   pure subroutine scale_phases(crop)
      type(crop_parameters), intent(inout) :: crop

      crop%juvenile_time = crop%juvenile_scale*crop%juvenile_time
      crop%budbreak_time = crop%juvenile_scale*crop%budbreak_time
      crop%leaf_growth_time = crop%leaf_growth_scale*crop%leaf_growth_time
      crop%leaf_plateau_time = crop%leaf_plateau_scale*crop%leaf_plateau_time
      crop%senescence_time = crop%senescence_scale*crop%senescence_time
      crop%time_to_filling = crop%filling_onset_scale*crop%time_to_filling
      crop%flowering_to_filling = crop%flowering_scale*crop%flowering_to_filling
      crop%filling_time = crop%filling_scale*crop%filling_time
      crop%fruit_growth_time = crop%filling_scale*crop%fruit_growth_time
      crop%time_to_drying = crop%filling_scale*crop%time_to_drying
   end subroutine scale_phases

   pure subroutine start_cold(plant, now, last, inherits)
      type(plant_state), intent(inout) :: plant
      type(conditions), intent(in) :: now
      type(development_state), intent(in) :: last
      logical, intent(in) :: inherits

      associate (d => plant%development, crop => plant%crop, stage => plant%initial%initial_stage)
         select case (crop%cold_requirement)
         case (cold_requirement_vernalisation)
            d%cold_met = crop%cold_need < crop%min_vernalising_days &
               .or. (d%established .and. (crop%perennial .or. stage /= emergence))
         case (cold_requirement_dormancy)
            d%cold_met = stage /= dormant .or. (now%linked .and. now%compatible)
            if (crop%dormancy_model == dormancy_model_bidabe) then
               d%dormancy_start = season_day(now, crop%dormancy_start_day)
            end if
            if (crop%dormancy_model == dormancy_model_fixed) then  ! STICS takes this date for a day of the season
               d%dormancy_end = merge(crop%dormancy_end_day, season_day(now, crop%dormancy_end_day), now%compatible)
            else if (inherits .and. abs(last%chill + last%next_chill) > 0) then
               d%chill = last%chill + last%next_chill
               d%cold_met = .false.
               if (.not. now%compatible) d%dormancy_start = 1
            else if (now%linked .and. now%compatible) then
               d%dormancy_start = season_day(now, crop%dormancy_start_day) + now%year_length
               d%dormancy_end = last%dormancy_end
               d%elongation_sum = merge(last%elongation_sum, 0.0_wp, inherits)
            end if
         case default
            d%cold_met = .true.
         end select
      end associate
   end subroutine start_cold

end module pycrop_crop_start
